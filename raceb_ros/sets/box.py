"""Axis-aligned boxes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raceb_ros.numerics.arrays import Vector


@dataclass(frozen=True, eq=False, init=False)
class Box:
    """The points between the corners ``lower`` and ``upper``."""

    lower: Vector
    upper: Vector

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        object.__setattr__(self, "lower", np.array(lower, dtype=float))
        object.__setattr__(self, "upper", np.array(upper, dtype=float))

    @property
    def center(self) -> Vector:
        """The midpoint."""
        return (self.lower + self.upper) / 2

    @property
    def radius(self) -> Vector:
        """The half-width along each axis."""
        return (self.upper - self.lower) / 2

    @property
    def magnitude(self) -> Vector:
        """The largest absolute value along each axis."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def is_empty(self) -> bool:
        """Whether a lower bound lies above its upper bound."""
        return bool((self.lower > self.upper).any())

    def contains(self, point: ArrayLike) -> bool:
        """Whether the point is in the box, faces included."""
        values = np.asarray(point, dtype=float)
        return bool(((self.lower <= values) & (values <= self.upper)).all())

    def support(self, direction: Vector) -> float:
        """Largest value of ``direction @ theta`` over the box."""
        return float(direction @ self.center + np.abs(direction) @ self.radius)

    def intersect(self, other: "Box") -> "Box":
        """The points in both boxes."""
        return Box(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))
