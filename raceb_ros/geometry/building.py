"""Covering an arm's links, and choosing what to watch."""

from xml.etree.ElementTree import Element

import numpy as np

from raceb_ros.geometry.assembly import assembled
from raceb_ros.geometry.cover import Covered, cells_of
from raceb_ros.geometry.records import PAYLOAD, Surroundings
from raceb_ros.geometry.shapes import Link, read_links
from raceb_ros.geometry.solids import solid_of
from raceb_ros.geometry.watching import rulings
from raceb_ros.models.arm import Arm

_TOLERANCE = 0.024
"""How far a sphere may stand off its link on an arm 1 m long. It grows with the length's root."""


def build(arm: Arm, robot: Element) -> Surroundings:
    """Raises ``UrdfError`` if a shape is wrong."""
    links = covered_links(arm, robot)
    solids = tuple(map(solid_of, arm.settings.obstacles))
    return assembled(
        links, solids, rulings(arm, robot, links, solids), arm.settings.collision.padding
    )


def covered_links(arm: Arm, robot: Element) -> list[Covered]:
    """Every link that has a shape, and the payload's ball, sorted by joint."""
    links = read_links(arm, robot)
    tolerance = _TOLERANCE * max(_length(arm, links), _TOLERANCE) ** 0.5
    return [Covered(link, cells_of(link, tolerance)) for link in links]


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
