"""Covering an arm's links, and choosing what to watch."""

from xml.etree.ElementTree import Element

import numpy as np

from raceb_ros.geometry.cover import cells_of
from raceb_ros.geometry.records import PAYLOAD, Cover, Surroundings, Verdict
from raceb_ros.geometry.shapes import Link, read_links
from raceb_ros.geometry.solids import solid_of
from raceb_ros.geometry.watching import Watching
from raceb_ros.models.arm import Arm

_TOLERANCE = 0.024
"""How far a sphere may stand off its link on an arm 1 m long. It grows with the length's root."""


def build(arm: Arm, robot: Element) -> Surroundings:
    """Raises ``UrdfError`` if a shape is wrong."""
    settings, links = arm.settings, read_links(arm, robot)
    tolerance = _TOLERANCE * _length(arm, links) ** 0.5
    owned = [(link, cell) for link in links for cell in cells_of(link, tolerance)]
    cover = Cover(
        np.array([link.joint for link, _ in owned], np.int64),
        np.array([cell.center for _, cell in owned]),
        np.array([cell.radius for _, cell in owned]),
        tuple(link.name for link, _ in owned),
    )
    solids = tuple(map(solid_of, settings.obstacles))
    watching = Watching(arm, cover, [cell for _, cell in owned])
    outer, own = watching.against(solids), watching.against_itself()
    pairs = np.ascontiguousarray(np.argwhere(own == Verdict.WATCHED), np.int64)
    padding = settings.collision.padding
    return Surroundings(cover, solids, outer == Verdict.WATCHED, pairs, padding, outer, own)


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
