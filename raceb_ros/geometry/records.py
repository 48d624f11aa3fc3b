"""All that the filter and the viewer need to know of an arm's shape and its obstacles."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.numerics.arrays import Matrix, Vector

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
    """Spheres that hold every collision shape and the payload's ball, sorted by ``joints``.

    Some are cores: each lies in a larger sphere, and stands in for it in one pair. A core that
    gives up the padding may have a negative radius.
    """

    joints: NDArray[np.int64]
    """The joint of `Arm.tree` that carries each. 0 is the ground."""
    centers: Matrix
    """In that joint's frame."""
    radii: Vector
    links: tuple[str, ...]
    """The name of each one's link, or "payload"."""


class Verdict(IntEnum):
    """Whether a link is watched against another or against an obstacle, and if not, why."""

    WATCHED = 0
    APART = 1
    """It is proven that they never come within the padding."""
    UNPADDED = 2
    """They are kept from touching, but are too close for the padding."""
    STILL = 3
    """No joint changes the link's distance from the obstacle."""
    IGNORED = 4
    NEIGHBOURS = 5
    """One joint joins them."""
    TOUCHING = 6
    """Their cells touch in every sampled pose."""
    PARTLY = 7
    """Cells that may touch are left out, as their spheres overlap in every sampled pose."""


class LeftOut(NamedTuple):
    """A link, and another link or an obstacle, that are not watched in full."""

    link: str
    other: str
    obstacle: bool
    verdict: Verdict


class Surroundings(NamedTuple):
    """The cover, the obstacles, and which of them are kept apart."""

    cover: Cover
    solids: tuple[Solid, ...]
    watched: NDArray[np.bool_]
    """For each sphere and solid."""
    pairs: NDArray[np.int64]
    """Rows of two spheres, the lower index first."""
    padding: float
    left_out: tuple[LeftOut, ...] = ()
