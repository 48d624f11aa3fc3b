"""Zonotopes: the sets Z(c, G) = {c + Gz : ‖z‖∞ ≤ 1}."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets.box import Box

_SOLVED = 1e-10  # An equation holds to within this share of the set's width.


@dataclass(frozen=True, eq=False, init=False)
class Zonotope:
    """A zonotope with a ``center`` of p values and p × q ``generators``."""

    center: Vector
    generators: Matrix

    def __init__(self, center: ArrayLike, generators: ArrayLike) -> None:
        object.__setattr__(self, "center", np.array(center, dtype=float))
        object.__setattr__(self, "generators", np.array(generators, dtype=float))
        if self.generators.ndim != 2 or self.center.shape != self.generators.shape[:1]:
            raise ValueError(
                f"generators of shape {self.generators.shape} do not fit a center of shape "
                f"{self.center.shape}"
            )

    @classmethod
    def from_box(cls, box: Box) -> "Zonotope":
        """The same set as ``box``."""
        return cls(box.center, np.diag(box.radius))

    def affine_map(self, matrix: Matrix, offset: Vector | float = 0.0) -> "Zonotope":
        """The image under θ ↦ Aθ + b, which is Z(Ac + b, AG)."""
        return Zonotope(matrix @ self.center + offset, matrix @ self.generators)

    def __add__(self, other: "Zonotope") -> "Zonotope":
        """The Minkowski sum, Z(c₁ + c₂, [G₁ G₂])."""
        return Zonotope(self.center + other.center, np.hstack([self.generators, other.generators]))

    def support(self, direction: Vector) -> float:
        """Largest value of ``direction @ theta`` over the set: d·c + ‖dᵀG‖₁ (Lemma 4)."""
        return float(direction @ self.center + np.abs(direction @ self.generators).sum())

    def box(self) -> Box:
        """The smallest box around the set."""
        radius = np.abs(self.generators).sum(axis=1)
        return Box(self.center - radius, self.center + radius)

    def contains(self, point: ArrayLike, tolerance: float = 1e-9) -> bool:
        """Whether the point is c + Gz for some ‖z‖∞ ≤ 1 + tolerance."""
        return self.encloses(Zonotope(point, np.empty((len(self.center), 0))), tolerance)

    def encloses(self, inner: "Zonotope", tolerance: float = 1e-9) -> bool:
        """Lemma 2's test that ``inner`` lies in this set. It is sufficient, but not necessary.

        It holds if some X solves G X = [G_inner, c_inner − c] with every row sum of |X| at most 1.
        """
        target = np.column_stack([inner.generators, inner.center - self.center])
        if not np.isfinite(target).all():
            return False
        scale = self.box().radius
        flat = scale == 0
        if target[flat].any() or flat.all():
            return not target[flat].any()
        generators, target = (
            part[~flat] / scale[~flat, None] for part in (self.generators, target)
        )
        shortest = np.linalg.lstsq(generators, target, rcond=None)[0]
        if np.abs(shortest).sum(axis=1).max() <= 1 + tolerance and np.allclose(
            generators @ shortest, target, rtol=0, atol=_SOLVED
        ):
            return True

        from scipy.optimize import linprog  # Slow to import, and no node needs it.

        count, columns = generators.shape[1], target.shape[1]
        # The unknowns are the positive and the negative part of X, row by row.
        products = np.kron(generators, np.eye(columns))
        row_sums = np.kron(np.eye(count), np.ones(columns))
        result = linprog(
            np.zeros(2 * count * columns),
            A_ub=np.hstack([row_sums, row_sums]),
            b_ub=np.full(count, 1 + tolerance),
            A_eq=np.hstack([products, -products]),
            b_eq=target.ravel(),
            options={"primal_feasibility_tolerance": _SOLVED},
        )
        return bool(result.status == 0)

    def vertices(self) -> Matrix:
        """The corners of a two-dimensional zonotope, one per row, counter-clockwise."""
        if len(self.center) != 2:
            raise ValueError(f"vertices need 2 dimensions, not {len(self.center)}")
        edges = self.generators.T[self.generators.any(axis=0)]
        if len(edges) == 0:
            return self.center[None, :]
        points_down = (edges[:, 1] < 0) | ((edges[:, 1] == 0) & (edges[:, 0] < 0))
        edges = np.where(points_down[:, None], -edges, edges)
        edges = edges[np.argsort(np.arctan2(np.abs(edges[:, 1]), edges[:, 0]))]
        half = 2 * np.cumsum(edges, axis=0) - edges.sum(axis=0)
        corners: Matrix = self.center + np.vstack([half, -half])
        return corners
