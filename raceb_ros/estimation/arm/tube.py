"""Bounds on an arm's geometry near a pose (docs/theory.md, "Bounds on the geometry").

Every array has one row per interval.
"""

import numpy as np

from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix


class Tube:
    """The poses near each interval's middle, and bounds that hold over them."""

    def __init__(self, arm: Arm, lever: Matrix, reach: Matrix) -> None:
        self._revolute, travel = arm.revolute, reach + arm.settings.bounds.position_noise
        self.turn = dot(travel, arm.revolute)
        self.lever = lever + arm.revolute * dot(lever, travel) / (1 - self.turn)
        half = arm.turns * self.lever[:, None, :]
        self.curvature = half + half.transpose(0, 2, 1)
        self.bend = self.times(travel)

    def times(self, rates: Matrix) -> Matrix:
        """K y."""
        return apply(self.curvature, rates)

    def form(self, first: Matrix, second: Matrix) -> Matrix:
        """A bound on Bᵢ(x, y) + Bᵢ(y, x), where Bᵢ(q̇, q̇) = ∂T/∂qᵢ."""
        pairs = ((first, second), (second, first))
        return np.add(*(dot(self.lever, x) * self.times(y) for x, y in pairs))

    def form_change(self, first: Matrix, second: Matrix) -> Matrix:
        """A bound on how much that sum changes within the tube."""
        total = self.turn * self.form(first, second)
        for x, y in ((first, second), (second, first)):
            total += dot(self.bend, x) * self.times(y)
            total += dot(self.lever, x) * dot(y, self._revolute) * self.bend
        return total


def apply(matrices: Matrix, vectors: Matrix) -> Matrix:
    """Each matrix times its vector."""
    product: Matrix = np.einsum("nij,nj->ni", matrices, vectors)
    return product


def dot(first: Matrix, second: Matrix) -> Matrix:
    """The product of each pair of rows, as a column."""
    product: Matrix = np.einsum("...i,...i->...", first, second)[..., None]
    return product
