"""Where to put a link's spheres. This only searches: no proof rests on what it finds.

Spheres should hold the points sampled in the link, and keep out of a fence of points around it.
They are added one at a time, and all moved and sized together, until they nearly do both.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from raceb_ros.geometry.convex import hull, power_cells
from raceb_ros.geometry.meshes import Mesh
from raceb_ros.numerics.arrays import Matrix, Vector

MOST_SPHERES = 24
_FENCE = 0.85
"""How far the fence stands from the link. All lengths here are in units of the tolerance."""
_STEP = 0.5
_MOST_POINTS = 60_000
_ITERATIONS = 40
_ROUNDS = 3
_POWER = 4
_FINER = 0.75
_FINER_STEPS = 2
_WORTH = 2


def fit_spheres(pieces: list[Mesh], tolerance: float) -> Matrix:
    """Rows of a centre and a radius. A link too large for the tolerance gets a looser fit."""
    points = np.vstack([piece.vertices for piece in pieces])
    middle, sides = points.mean(axis=0), np.ptp(points, axis=0)

    def attempt(tolerance: float, most: int) -> Matrix | None:
        if np.prod((sides / tolerance + 4 * _FENCE) / _STEP + 1) > _MOST_POINTS:
            return None
        found = _grown([Mesh((each - middle) / tolerance, faces) for each, faces in pieces], most)
        return None if found is None else found * tolerance + np.append(middle, 0.0)

    while (spheres := attempt(tolerance, MOST_SPHERES)) is None:
        tolerance /= _FINER
    for step in range(1, _FINER_STEPS + 1):
        if (finer := attempt(tolerance * _FINER**step, len(spheres) + _WORTH)) is None:
            break
        spheres = finer
    return spheres


def _samples(pieces: list[Matrix]) -> tuple[Matrix, Matrix]:
    """Points on and in the pieces, and the fence."""
    points = np.vstack(pieces)
    ends = zip(points.min(axis=0) - 2 * _FENCE, points.max(axis=0) + 2 * _FENCE, strict=True)
    axes = [np.arange(low, high + _STEP, _STEP) for low, high in ends]
    lattice = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    inside, skins, chance = np.zeros(len(lattice), bool), [points], np.random.default_rng(0)
    for piece in pieces:
        found = hull(piece)
        near = ((piece.min(axis=0) <= lattice) & (lattice <= piece.max(axis=0))).all(axis=1)
        for rows in np.array_split(np.flatnonzero(near), 1 + len(found.equations) // 100):
            heights = lattice[rows] @ found.equations[:, :3].T + found.equations[:, 3]
            inside[rows] |= heights.max(axis=1) <= 0
        skins.append(_on_triangles(found.points[found.simplices], chance))
    skin = _thinned(np.vstack(skins), _STEP / 4)
    outside = lattice[~inside]
    distance, nearest = KDTree(skin).query(outside, distance_upper_bound=_FENCE + _STEP)
    shell = np.isfinite(distance) & (distance >= _FENCE)
    feet = skin[nearest[shell]]
    fence = feet + (outside[shell] - feet) * (_FENCE / distance[shell, None])
    held = np.vstack([_thinned(np.vstack([feet, points]), _STEP), _thinned(lattice[inside], 1.0)])
    return held, _thinned(fence, _STEP)


def _on_triangles(corners: Matrix, chance: np.random.Generator) -> Matrix:
    """Points about a quarter of a step apart, along slivers too."""
    sides = corners - np.roll(corners, 1, axis=1)
    area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
    length = np.linalg.norm(sides, axis=2).max(axis=1)
    counts = (area * (4 / _STEP) ** 2 + length / _STEP).astype(int)
    weights = chance.dirichlet(np.ones(3), counts.sum())
    points: Matrix = np.einsum("nc,ncx->nx", weights, np.repeat(corners, counts, axis=0))
    return points


def _thinned(points: Matrix, step: float) -> Matrix:
    """The first point in each cube of a lattice."""
    cubes = np.floor(points / step).astype(np.int64) @ [1, 2**20, 2**40]
    return points[np.unique(cubes, return_index=True)[1]]


def _grown(pieces: list[Mesh], most: int) -> Matrix | None:
    """The first fit within the tolerance, if ``most`` spheres are enough."""
    held, fence = _samples([piece.vertices for piece in pieces])
    room, sites = KDTree(fence), held
    widths, spheres = room.query(sites)[0], np.empty((0, 4))
    for count in range(1, most + 1):
        # Two starts: the points' clusters, and the last fit with a sphere for its worst point.
        centers = _clusters(sites, count)
        starts = [np.column_stack([centers, room.query(centers)[0]])]
        if len(spheres):
            worst = held[_gaps(spheres, held).min(axis=0).argmax()]
            short = np.linalg.norm(sites - worst, axis=1) - widths
            best = np.where(short <= max(short.min(), 0.0), widths, -np.inf).argmax()
            starts.append(np.vstack([spheres, [*sites[best], widths[best]]]))
        fits = [_settled(start, held, fence) for start in starts]
        spheres = fits[np.argmin([_stand_off(fit, held, fence) for fit in fits])]
        for _ in range(_ROUNDS):
            if _stand_off(spheres, held, fence) > 1:
                break
            # The samples pass. What lies between them is worst at the corners of the cells.
            cells, allowed = (
                power_cells(pieces, spheres),
                room.query(spheres[:, :3])[0] + 1 - _FENCE,
            )
            missed = np.vstack(
                [
                    cell[np.linalg.norm(cell - center, axis=1) > radius]
                    for cell, center, radius in zip(cells, spheres[:, :3], allowed, strict=True)
                ]
            )
            if not len(missed):
                return spheres
            held = np.vstack([held, _thinned(missed, _STEP / 4)])
            spheres = _settled(spheres, held, fence)
    return None


def _clusters(points: Matrix, count: int) -> Matrix:
    """The centres of k-means, started evenly along the points' longest axis."""
    along = points @ np.linalg.eigh(points.T @ points)[1][:, -1]
    centers: Matrix = points[
        np.argsort(along)[((np.arange(count) + 0.5) * len(points) / count).astype(int)]
    ]
    for _ in range(_ITERATIONS // 4):
        members = cdist(centers, points).argmin(axis=0) == np.arange(count)[:, None]
        centers = (centers + members @ points) / (1 + members.sum(axis=1, keepdims=True))
    return centers


def _gaps(spheres: Matrix, points: Matrix) -> Matrix:
    gaps: Matrix = cdist(spheres[:, :3], points) - spheres[:, 3:]
    return gaps


def _stand_off(spheres: Matrix, held: Matrix, fence: Matrix) -> float:
    """Of the spheres, once they have grown to reach every point."""
    return float(_FENCE + _gaps(spheres, held).min(axis=0).max() - _gaps(spheres, fence).min())


def _settled(spheres: Matrix, held: Matrix, fence: Matrix) -> Matrix:
    options = {"maxiter": _ITERATIONS}
    found = minimize(_misfit, spheres.ravel(), (held, fence), "L-BFGS-B", jac=True, options=options)
    settled: Matrix = found.x.reshape(-1, 4)
    return settled


def _misfit(flat: Vector, held: Matrix, fence: Matrix) -> tuple[float, Vector]:
    """A high norm of how far each point is on the wrong side, and its gradient."""
    spheres = flat.reshape(-1, 4)
    total, gradient = np.finfo(float).tiny, np.zeros_like(spheres)
    for points, sign in ((held, 1.0), (fence, -1.0)):
        gaps = _gaps(spheres, points)
        wrong = np.flatnonzero(sign * gaps.min(axis=0) > 0)
        owner = gaps[:, wrong].argmin(axis=0)
        error, away = sign * gaps[owner, wrong], points[wrong] - spheres[owner, :3]
        away /= np.linalg.norm(away, axis=1, keepdims=True) + np.finfo(float).tiny
        weights = -sign * error ** (_POWER - 1)
        np.add.at(gradient, owner, np.column_stack([away, np.ones(len(wrong))]) * weights[:, None])
        total += (error**_POWER).sum()
    norm = float(total ** (1 / _POWER))
    return norm, gradient.ravel() * (norm / total)
