"""Where to put a link's spheres. This only searches: no proof rests on what it finds.

Spheres should hold the points sampled in the link, and keep out of a fence of points around it.
They are added one at a time, and all moved and sized together, until they nearly do both.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.geometry.convex import hull

MOST_SPHERES = 24
_FENCE = 0.7
"""How far the fence stands from the link. All lengths here are in units of the tolerance."""
_STEP = 0.5
_MOST_POINTS = 60_000
_ITERATIONS = 40


def fit_spheres(pieces: list[Matrix], tolerance: float) -> Matrix:
    """Rows of a centre and a radius. A link too large for the tolerance gets a looser fit."""
    points = np.vstack(pieces)
    middle, sides = points.mean(axis=0), np.ptp(points, axis=0)
    while np.prod((sides / tolerance + 4 * _FENCE) / _STEP) > _MOST_POINTS:
        tolerance *= 1.25
    while True:
        spheres = _grown(*_samples([(piece - middle) / tolerance for piece in pieces]))
        if spheres is not None:
            return spheres * tolerance + np.append(middle, 0.0)
        tolerance *= 1.5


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


def _grown(held: Matrix, fence: Matrix) -> Matrix | None:
    room = KDTree(fence).query(held)[0]
    spheres, worst = np.empty((0, 4)), held[room.argmax()]
    while len(spheres) < MOST_SPHERES:
        # The new sphere is the largest within the fence that comes about as near to the worst point.
        short = np.linalg.norm(held - worst, axis=1) - room
        best = np.where(short <= 0, room, -np.inf).argmax()
        start = np.append(spheres, [*held[best], room[best]])
        options = {"maxiter": _ITERATIONS}
        found = minimize(_misfit, start, (held, fence), "L-BFGS-B", jac=True, options=options)
        spheres = found.x.reshape(-1, 4)
        missed = (cdist(held, spheres[:, :3]) - spheres[:, 3]).min(axis=1)
        intruded = spheres[:, 3] - cdist(fence, spheres[:, :3])
        if _FENCE + missed.max() + intruded.max() <= 1:
            return spheres
        worst = held[missed.argmax()]
    return None


def _misfit(flat: Vector, held: Matrix, fence: Matrix) -> tuple[float, Vector]:
    """The sum of cubes of how far each point is on the wrong side, and its gradient."""
    spheres = flat.reshape(-1, 4)
    total, gradient = 0.0, np.zeros_like(spheres)
    for points, sign in ((held, 1.0), (fence, -1.0)):
        gaps = cdist(spheres[:, :3], points) - spheres[:, 3:]
        wrong = np.flatnonzero(sign * gaps.min(axis=0) > 0)
        owner = gaps[:, wrong].argmin(axis=0)
        error, away = sign * gaps[owner, wrong], points[wrong] - spheres[owner, :3]
        away /= np.linalg.norm(away, axis=1, keepdims=True) + np.finfo(float).tiny
        slopes = np.column_stack([away, np.ones(len(wrong))]) * (-3 * sign * error**2)[:, None]
        np.add.at(gradient, owner, slopes)
        total += float((error**3).sum())
    return total, gradient.ravel()
