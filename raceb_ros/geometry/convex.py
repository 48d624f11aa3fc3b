"""Convex pieces, each given by points whose hull it is. A piece may be flat, or empty."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, QhullError

from raceb_ros.geometry.meshes import Mesh
from raceb_ros.numerics.arrays import Matrix, Vector

_MOST_SLABS = 24
_WORTH_CUTTING = 0.95
"""Slabs replace a mesh's hull if they have less than this share of its volume."""


def hull(points: Matrix) -> ConvexHull:
    """Qhull's hull. Flat points are joggled, by about a billionth of their size."""
    points = np.resize(points, (max(len(points), 4), 3))
    try:
        return ConvexHull(points)
    except QhullError:
        return ConvexHull(points, qhull_options="QJ")


def surface(points: Matrix) -> Mesh:
    """The triangles around the points' hull, with only its corners as vertices."""
    found = hull(points)
    corners, triangles = np.unique(found.simplices, return_inverse=True)
    return Mesh(found.points[corners], triangles.reshape(-1, 3))


def between(mesh: Mesh, normal: Vector, low: float, high: float) -> Matrix:
    """The corners of the mesh's triangles, once clipped to ``low <= normal @ x <= high``."""
    heights = mesh.vertices @ normal
    corners = [mesh.vertices[(low <= heights) & (heights <= high)]]
    starts, ends = mesh.triangles.ravel(), np.roll(mesh.triangles, 1, axis=1).ravel()
    for level in (low, high):
        crossing = (heights[starts] < level) != (heights[ends] < level)
        first, second = _each_once(starts[crossing], ends[crossing], len(heights))
        share = ((level - heights[first]) / (heights[second] - heights[first]))[:, None]
        corners.append((1 - share) * mesh.vertices[first] + share * mesh.vertices[second])
    return np.vstack(corners)


def power_cells(pieces: list[Mesh], spheres: Matrix) -> list[Matrix]:
    """For each sphere, the corners of its share of the convex pieces.

    A point belongs to the sphere for which |x - c|² - r² is least. That divides all space into
    convex regions, whatever the spheres are.
    """
    centers = spheres[:, :3]
    powers = (centers**2).sum(axis=1) - spheres[:, 3] ** 2
    return [
        np.vstack([_clipped(piece, 2 * (centers - center), powers - power) for piece in pieces])
        for center, power in zip(centers, powers, strict=True)
    ]


def _clipped(piece: Mesh, normals: Matrix, levels: Vector) -> Matrix:
    """The corners of the part of a convex piece in which ``normals @ x <= levels``."""
    pending = np.ones(len(levels), bool)
    while pending.any():
        beyond = piece.vertices @ normals.T - levels
        if (beyond[:, pending].min(axis=0) > 0).any():
            return np.empty((0, 3))
        deepest = int(np.where(pending, beyond.max(axis=0), -np.inf).argmax())
        if beyond[:, deepest].max() <= 0:
            break
        pending[deepest] = False
        corners = between(piece, normals[deepest], -np.inf, levels[deepest])
        if not len(corners):
            return corners
        piece = surface(corners)
    return piece.vertices


def convex_pieces(mesh: Mesh, thickness: float) -> list[Matrix]:
    """Pieces that hold the mesh and all that it encloses: its hull, or the hulls of its slabs.

    A line through an enclosed point, parallel to the cuts, meets the surface on both sides within
    that point's slab. So the slab's hull holds the point, whichever way the triangles face.
    """
    whole = hull(mesh.vertices)
    corners = whole.points[whole.vertices]
    best, least = [corners], _WORTH_CUTTING * whole.volume
    for normal in np.linalg.eigh(np.cov(corners.T))[1].T:
        heights = mesh.vertices @ normal
        count = min(int(np.ceil(np.ptp(heights) / thickness)), _MOST_SLABS)
        if count < 2:
            continue
        cuts = [-np.inf, *np.linspace(heights.min(), heights.max(), count + 1)[1:-1], np.inf]
        slabs = (between(mesh, normal, *cuts[index : index + 2]) for index in range(count))
        hulls = [hull(slab) for slab in slabs if len(slab)]
        if (volume := sum(each.volume for each in hulls)) < least:
            best, least = [each.points[each.vertices] for each in hulls], volume
    return best


def _each_once(
    starts: NDArray[np.int64], ends: NDArray[np.int64], count: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return np.divmod(np.unique(np.minimum(starts, ends) * count + np.maximum(starts, ends)), count)
