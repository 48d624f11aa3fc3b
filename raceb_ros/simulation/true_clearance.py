"""How near a run came to contact, by Coal on the URDF's own shapes and not on their cover."""

import math
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np
import pinocchio

from raceb_ros.geometry.meshes import coal
from raceb_ros.geometry.surroundings import Surroundings, surroundings
from raceb_ros.geometry.true_shapes import Part, true_shapes
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings.obstacles import Obstacle


class Clearance(NamedTuple):
    """At each pose, the least distance in metres, and between what. Contact is 0 or less."""

    distance: Vector
    between: list[tuple[str, str]]


def true_clearance(arm: Arm, poses: Matrix) -> Clearance | None:
    """The clearance of the links and obstacles that the filter keeps apart, if there are any."""
    around = surroundings(arm)
    if not (around.watched.any() or len(around.pairs)):
        return None
    parts = list(true_shapes(arm))
    pairs, reach = np.array(_pairs(around, parts)), _reach(parts, arm.tree.njoints)
    parts += map(_part_of, arm.settings.obstacles)
    joints = np.array([part.joint for part in parts])[pairs]
    library, data = coal(), arm.tree.createData()

    def measure(first: Part, second: Part) -> float:
        one, other = (data.oMi[part.joint] * part.placement for part in (first, second))
        request, result = library.DistanceRequest(), library.DistanceResult()
        return float(library.distance(first.shape, one, second.shape, other, request, result))

    # A pair closes by no more than its parts move, so most need not be measured again.
    floors, before = np.full(len(pairs), -np.inf), np.zeros((len(reach), 4, 4))
    distances, between = [], []
    for pose in poses:
        pinocchio.forwardKinematics(arm.tree, data, pose[arm.to_tree])
        frames = np.array([each.homogeneous for each in data.oMi])
        change, before, measured = frames - before, frames, set()
        turns = np.linalg.norm(change[:, :3, :3], axis=(1, 2))
        floors -= (np.linalg.norm(change[:, :3, 3], axis=1) + turns * reach)[joints].sum(axis=1)
        while (pair := int(floors.argmin())) not in measured:
            floors[pair] = measure(*(parts[index] for index in pairs[pair]))
            measured.add(pair)
        distances.append(floors[pair])
        between.append((parts[pairs[pair, 0]].name, parts[pairs[pair, 1]].name))
    return Clearance(np.array(distances), between)


def _part_of(obstacle: Obstacle) -> Part:
    if obstacle.shape == "plane":
        shape = coal().Halfspace(np.array([0.0, 0.0, 1.0]), 0.0)
    else:
        shape = getattr(coal(), obstacle.shape.title())(*obstacle.size)
    place = pinocchio.SE3(pinocchio.rpy.rpyToMatrix(*obstacle.rpy), np.array(obstacle.position))
    return Part(obstacle.name, 0, place, shape)


def _pairs(around: Surroundings, parts: list[Part]) -> list[tuple[int, int]]:
    """Indices into the parts, which the obstacles follow. A link counts whole or not at all."""
    links, of_link = around.cover.links, defaultdict(list)
    for index, part in enumerate(parts):
        of_link[part.name].append(index)
    outer = sorted({(links[sphere], solid) for sphere, solid in np.argwhere(around.watched)})
    inner = sorted({(links[first], links[second]) for first, second in around.pairs})
    return [(part, len(parts) + solid) for link, solid in outer for part in of_link[link]] + [
        pair for first, second in inner for pair in product(of_link[second], of_link[first])
    ]


def _reach(parts: list[Part], joints: int) -> Vector:
    """How far from each joint's origin a point that it carries can be."""
    reach = np.zeros(joints)
    for part in parts:
        part.shape.computeLocalAABB()
        center = part.placement.act(part.shape.aabb_center)
        reach[part.joint] = max(reach[part.joint], math.hypot(*center) + part.shape.aabb_radius)
    return reach
