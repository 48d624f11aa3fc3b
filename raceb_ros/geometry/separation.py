"""Proving that two convex sets stay apart within the joint limits: "The cover" in docs/theory.md.

coal only suggests a direction that parts them. The proof evaluates every corner along it.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.geometry.chain import Chain, curvature, frames_along, halved
from raceb_ros.geometry.convex import surface
from raceb_ros.geometry.cover import ROUNDING
from raceb_ros.geometry.meshes import coal
from raceb_ros.numerics.arrays import Matrix, Vector

MOST_BOXES = 3000
_SPECK = 1e-5 * np.vstack([np.zeros(3), np.eye(3)])  # Gives coal a volume, where a set has none.


class Convex(NamedTuple):
    """All points within ``skin`` of the corners' hull, or all below a plane through one corner."""

    corners: Matrix
    skin: float
    normal: Vector | None = None


class Separation:
    """Two convex sets, one on each end of a chain. Only the first may be a plane."""

    def __init__(self, first: Convex, second: Convex, chain: Chain) -> None:
        self._first, self._second, self._chain = first, second, chain
        index = np.arange(len(chain.axes))
        self._curvature = curvature(chain, second.corners)
        self._by_first_joint = np.minimum.outer(index, index) == 0

    def stays_above(self, margin: float) -> bool:
        """True only if it is proven that the distance exceeds ``margin`` in every pose."""
        (middles, halves), tried = self._chain.box(), 0
        while len(middles):
            if (tried := tried + len(middles)) > MOST_BOXES:
                return False
            gap, least, loss = self.bounds(middles, halves)
            if not (gap > margin).all():
                return False
            open_ = ~(least > margin)
            middles, halves = halved(middles[open_], halves[open_], loss[open_].argmax(axis=1))
        return True

    def bounds(self, middles: Matrix, halves: Matrix) -> tuple[Vector, Vector, Matrix]:
        """For boxes of poses: the gap in the middle, a bound all over, and each joint's loss."""
        chain, first = self._chain, self._first
        frames = frames_along(chain, middles)
        turns, origins = frames[..., :3, :3], frames[..., :3, 3]
        normals = self._directions(turns[-1], origins[-1])
        axes = np.einsum("jnab,jb->jna", turns[:-1], chain.axes)
        across = np.cross(normals, axes)
        # Along the normal, a corner's height and its slope by each joint are affine in the corner.
        weights = np.vstack([normals[None], np.where(chain.prismatic[:, None, None], 0.0, across)])
        slopes = np.where(
            chain.prismatic[:, None],
            (normals * axes).sum(axis=2),
            (across * (origins[-1] - origins[:-1])).sum(axis=2),
        )
        floor = (normals @ first.corners.T).max(axis=1) + first.skin + self._second.skin
        offsets = np.vstack([(normals * origins[-1]).sum(axis=1) - floor, slopes])
        values = np.einsum("jna,nab->jnb", weights, turns[-1]) @ self._second.corners.T
        values += offsets[..., None]
        heights, drops = values[0], np.abs(values[1:]) * halves.T[..., None]
        # The first joint's axis is fixed, so only the normal's part across it sees that joint turn.
        seen = np.where(self._by_first_joint, np.linalg.norm(across[0], axis=1)[:, None, None], 1.0)
        bends = halves * np.einsum("njk,nk->nj", seen * self._curvature, halves)
        lowest = heights - drops.sum(axis=0)
        worst = drops[:, np.arange(len(middles)), lowest.argmin(axis=1)].T
        return heights.min(axis=1), lowest.min(axis=1) - bends.sum(axis=1) / 2, worst + bends

    def _directions(self, turns: NDArray[np.float64], origins: Matrix) -> Matrix:
        """Unit vectors from the first set to the second."""
        if self._first.normal is not None:
            return np.tile(self._first.normal, (len(origins), 1))
        library = coal()
        transform = getattr(library, "Transform3s", None) or library.Transform3f
        first, second = (
            _shape(self._first.corners.tobytes()),
            _shape(self._second.corners.tobytes()),
        )
        still, request, found = transform(), library.DistanceRequest(), []
        for turn, origin in zip(
            np.ascontiguousarray(turns), np.ascontiguousarray(origins), strict=True
        ):
            result = library.DistanceResult()
            library.distance(first, still, second, transform(turn, origin), request, result)
            found.append(result.getNearestPoint2() - result.getNearestPoint1())
        apart = np.array(found)
        # Coal gives no direction, or a vast one, for sets that touch. Any other shows that they do.
        sizes = np.abs(apart).max(axis=1)
        apart[~((sizes > ROUNDING) & (sizes < 1 / ROUNDING))] = 1.0
        directions: Matrix = apart / np.linalg.norm(apart, axis=1, keepdims=True)
        return directions


@lru_cache(maxsize=256)
def _shape(corners: bytes) -> Any:
    library = coal()
    vertices, triangles = surface(
        (np.frombuffer(corners).reshape(-1, 1, 3) + _SPECK).reshape(-1, 3)
    )
    points = (getattr(library, "StdVec_Vec3s", None) or library.StdVec_Vec3f)()
    points.extend(list(vertices))
    faces = library.StdVec_Triangle()
    faces.extend([library.Triangle(*each) for each in triangles.tolist()])
    return library.Convex(points, faces)
