"""Covering an arm's links, and choosing what to watch."""

from xml.etree.ElementTree import Element

import numpy as np

from raceb_ros.geometry.cover import cells_of
from raceb_ros.geometry.records import PAYLOAD, Cover, Surroundings
from raceb_ros.geometry.shapes import Link, read_links
from raceb_ros.geometry.solids import solid_of
from raceb_ros.models.arm import Arm

_TOLERANCE = 1 / 45
"""How far a sphere may stand off its link, as a share of the arm's length."""


def build(arm: Arm, robot: Element) -> Surroundings:
    """Raises ``UrdfError`` if a shape is wrong."""
    settings, links = arm.settings, read_links(arm, robot)
    tolerance = _TOLERANCE * _length(arm, links)
    owned = [(link, cell) for link in links for cell in cells_of(link, tolerance)]
    cover = Cover(
        np.array([link.joint for link, _ in owned], np.int64),
        np.array([cell.center for _, cell in owned]),
        np.array([cell.radius for _, cell in owned]),
        tuple(link.name for link, _ in owned),
    )
    solids = tuple(map(solid_of, settings.obstacles))
    watched = np.array(
        [
            [link.joint > 1 and link.name not in each.ignore for each in settings.obstacles]
            for link, _ in owned
        ],
        bool,
    )
    pairs = np.argwhere((cover.joints[None] - cover.joints[:, None] > 3) & settings.collision.self)
    return Surroundings(
        cover, solids, watched, np.ascontiguousarray(pairs), settings.collision.padding
    )


def _length(arm: Arm, links: list[Link]) -> float:
    """The longest way from the ground, through the joints, to a point of a shape that moves."""
    tree, lengths = arm.tree, []
    for link in links:
        if link.joint and link.name != PAYLOAD:
            steps = [
                tree.jointPlacements[joint].translation
                for joint in list(tree.supports[link.joint])[2:]
            ]
            points = np.vstack([link.balls[:, :3], *(mesh.vertices for mesh in link.meshes)])
            lengths.append(sum(map(np.linalg.norm, steps)) + np.linalg.norm(points, axis=1).max())
    return float(max(lengths))
