"""All that the filter and the viewer need to know of an arm's shape and its obstacles."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.arrays import Matrix, Vector

PAYLOAD = "payload"
"""What the payload's ball is called, where a link has its name."""


class Solid(NamedTuple):
    """An obstacle: all points within ``radius`` of a box, which may be flat or endless.

    The box runs from ``lower`` to ``upper`` in the obstacle's own frame.
    """

    name: str
    position: Vector
    rotation: Matrix
    """Its columns are the obstacle's axes, in the root link's frame."""
    lower: Vector
    upper: Vector
    radius: float


class Cover(NamedTuple):
    """Spheres that hold every collision shape and the payload's ball, sorted by ``joints``."""

    joints: NDArray[np.int64]
    """The joint of `Arm.tree` that carries each. 0 is the ground."""
    centers: Matrix
    """In that joint's frame."""
    radii: Vector
    links: tuple[str, ...]
    """The name of each one's link, or "payload"."""


class Verdict(IntEnum):
    """Whether a sphere is watched against another or against an obstacle, and if not, why."""

    WATCHED = 0
    NOT_ASKED = 1
    """They ride on one joint, or `collision.self` is off."""
    APART = 2
    """It is proven that their cells never come within the padding."""
    WITHIN_PADDING = 3
    """The cover never leaves the padding clear, but it is proven that their cells never touch."""
    STILL = 4
    """No joint changes the link's distance from the obstacle."""
    IGNORED = 5
    NEIGHBOURS = 6
    TOUCHING = 7
    """The links touch in every sampled pose."""
    OVERLAPPING = 8
    """The cover blocks every sampled pose, and the cells may touch."""


class Surroundings(NamedTuple):
    """The cover, the obstacles, and which of them are kept apart."""

    cover: Cover
    solids: tuple[Solid, ...]
    watched: NDArray[np.bool_]
    """For each sphere and solid."""
    pairs: NDArray[np.int64]
    """Rows of two spheres, the lower index first."""
    padding: float
    solid_verdicts: NDArray[np.int64] = np.empty((0, 0), np.int64)
    """A `Verdict` for each sphere and solid."""
    pair_verdicts: NDArray[np.int64] = np.empty((0, 0), np.int64)
    """A `Verdict` for each two spheres, the lower index first."""
