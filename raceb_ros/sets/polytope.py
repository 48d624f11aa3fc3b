"""Polytopes, with bounds that hold whatever the solver's tolerance."""

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets.box import Box
from raceb_ros.sets.zonotope import Zonotope

# A linear program is solved as the projection of a point this far away, in half-widths of the box.
_FAR = 1e5
# On the unit box, rounding cannot move a bound this far.
_ROUNDING = 1e-12


class Polytope:
    """The points of ``box`` with ``normals @ theta <= offsets``.

    The solver only proposes multipliers λ ≥ 0. Any such λ proves
    d·θ ≤ λ·b + max over the box of (d − Aᵀλ)·θ, so a poor solution loosens a bound but cannot
    make it wrong.
    """

    def __init__(self, normals: Matrix, offsets: Vector, box: Box) -> None:
        self.normals, self.offsets, self.box = normals, offsets, box
        self._center, self._radius = box.center, box.radius
        # The programs are posed on the unit box, with unit normals.
        scaled = normals * self._radius
        lengths = np.linalg.norm(scaled, axis=1)
        lengths[lengths == 0] = 1.0
        self._normals = np.ascontiguousarray(scaled / lengths[:, None])
        self._offsets = (offsets - normals @ self._center) / lengths

    @classmethod
    def from_intersection(cls, box: Box, zonotope: Zonotope) -> "Polytope":
        """The set of Remark 1: ``box`` cut by a zonotope with square, invertible generators."""
        inverse = np.linalg.inv(zonotope.generators)
        shift = inverse @ zonotope.center
        return cls(np.vstack([inverse, -inverse]), np.concatenate([1 + shift, 1 - shift]), box)

    def contains(self, point: Vector) -> bool:
        """Whether the point meets every inequality."""
        return self.box.contains(point) and bool((self.normals @ point <= self.offsets).all())

    def support(self, direction: Vector) -> float:
        """An upper bound on ``direction @ theta`` over the set, tight to 1e-4 of the box."""
        return self.extreme(direction)[0]

    def extreme(self, direction: Vector) -> tuple[float, Vector | None]:
        """That bound, and a point that nearly attains it if the solver found one."""
        scaled = direction * self._radius
        pull = _FAR / (float(np.linalg.norm(scaled)) or 1.0)
        point, multipliers = _project(pull * scaled, self._normals, self._offsets, len(scaled))
        bound = min(self._proven(scaled, multipliers / pull), np.abs(scaled).sum())
        return (
            float(direction @ self._center + bound),
            None if point is None else self._center + self._radius * point,
        )

    def is_empty(self) -> bool:
        """Whether the set is proven to be empty, by multipliers that bound 0·θ below zero."""
        if self.box.is_empty():
            return True
        size = len(self._center)
        # Minimise t, with every inequality relaxed by t.
        relaxed = np.column_stack([self._normals, -np.ones(len(self._offsets))])
        target = np.append(np.zeros(size), -_FAR)
        _, multipliers = _project(target, relaxed, self._offsets, size)
        return self._proven(np.zeros(size), multipliers / _FAR) < -_ROUNDING

    def _proven(self, direction: Vector, multipliers: Vector) -> float:
        rest = direction - multipliers @ self._normals
        return float(multipliers @ self._offsets + np.abs(rest).sum())


def _project(
    target: Vector, normals: Matrix, offsets: Vector, boxed: int
) -> tuple[Vector | None, Vector]:
    """Nearest point to ``target``, with the first ``boxed`` values in ±1, and its multipliers."""
    import daqp  # Launch files import this module, in a Python that may not have the solver.

    upper = np.concatenate([np.ones(boxed), offsets])
    lower = np.concatenate([-np.ones(boxed), np.full(len(offsets), -1e30)])
    point, _, outcome, details = daqp.solve(
        np.eye(len(target)), -target, normals, upper, lower, primal_tol=1e-9
    )
    multipliers = np.asarray(details["lam"])[boxed:]
    if outcome < 1 or not np.isfinite(multipliers).all():
        return None, np.zeros(len(offsets))
    return np.asarray(point), np.maximum(multipliers, 0.0)
