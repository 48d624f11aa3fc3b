"""The clearances of an arm's cover at a pose, in plain NumPy."""

import math
from typing import NamedTuple

import numpy as np
import pinocchio
from numpy.typing import NDArray

from raceb_ros.geometry.records import Cover, Solid, Surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector


class Nearest(NamedTuple):
    """The placed cover and its nearest watched pair, all in the root link's frame."""

    centers: Matrix
    """Of every sphere of the cover."""
    clearance: float
    """Less the padding. Infinite, with empty names and no points, if nothing is watched."""
    names: tuple[str, str]
    """A link, and an obstacle or another link."""
    points: Matrix
    """Two rows: the nearest point on the surface of each."""


def nearest(arm: Arm, surroundings: Surroundings, position: Vector) -> Nearest:
    """The least clearance at ``position``, which is in the order of `joints`."""
    cover, pairs = surroundings.cover, surroundings.pairs
    centers = placed(arm, cover, position)
    best = Nearest(centers, math.inf, ("", ""), np.empty((0, 3)))

    def nearer(sphere: int, other: str, gap: float, toward: Vector) -> Nearest:
        own = centers[sphere] + cover.radii[sphere] * toward
        points = np.array([own, own + gap * toward])
        return Nearest(
            centers, float(gap - surroundings.padding), (cover.links[sphere], other), points
        )

    for solid, watched in zip(surroundings.solids, surroundings.watched.T, strict=True):
        distances, outward = distances_to(solid, centers)
        gaps = np.where(watched, distances - cover.radii, np.inf)
        if gaps.min() - surroundings.padding < best.clearance:
            sphere = int(gaps.argmin())
            best = nearer(sphere, solid.name, gaps[sphere], -outward[sphere])
    gaps = pair_gaps(cover, pairs, centers)
    if gaps.min(initial=np.inf) - surroundings.padding < best.clearance:
        inner, outer = pairs[gaps.argmin()]
        apart = centers[inner] - centers[outer]
        best = nearer(outer, cover.links[inner], gaps.min(), apart / (np.linalg.norm(apart) or 1.0))
    return best


def placed(arm: Arm, cover: Cover, position: Vector) -> Matrix:
    """The spheres' centres in the root link's frame."""
    pinocchio.forwardKinematics(arm.tree, arm.data, np.asarray(position, float)[arm.to_tree])
    frames = np.array([frame.homogeneous for frame in arm.data.oMi])[cover.joints]
    centers: Matrix = np.einsum("nij,nj->ni", frames[:, :3, :3], cover.centers) + frames[:, :3, 3]
    return centers


def distances_to(solid: Solid, points: Matrix) -> tuple[Vector, Matrix]:
    """Each point's distance from the solid, negative inside, and the way in which that grows."""
    local = (points - solid.position) @ solid.rotation
    beyond = np.maximum(solid.lower - local, local - solid.upper)
    side = np.where(local - solid.upper >= solid.lower - local, 1.0, -1.0)
    outside = np.maximum(beyond, 0.0)
    length = np.linalg.norm(outside, axis=-1, keepdims=True)
    way = np.eye(3)[beyond.argmax(axis=-1)]
    np.divide(outside, length, out=way, where=length > 0)
    distances = length[..., 0] + np.minimum(beyond.max(axis=-1), 0.0) - solid.radius
    return distances, (side * way) @ solid.rotation.T


def pair_gaps(cover: Cover, pairs: NDArray[np.int64], centers: Matrix) -> Vector:
    """The distance between the two spheres of each pair. ``centers`` may hold many poses."""
    first, second = pairs.T
    apart = np.linalg.norm(centers[..., first, :] - centers[..., second, :], axis=-1)
    gaps: Vector = apart - cover.radii[first] - cover.radii[second]
    return gaps
