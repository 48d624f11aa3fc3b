"""A smaller sphere that stands in for a cell's own in one pair: "The cover" in docs/theory.md."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.geometry.chain import Chain, curvature, frames_along, halved, moved
from raceb_ros.geometry.clearance import distances_to
from raceb_ros.geometry.cover import Cell
from raceb_ros.geometry.records import Solid
from raceb_ros.geometry.separation import MOST_BOXES, Separation
from raceb_ros.numerics.arrays import Matrix, Vector

# These steer the search. No proof rests on them.
_WORTH = 0.02
"""A core must free this share of the sampled poses."""
_CENTERS = 150
_PRECISION = 0.001
_BATCH = 128


class Pair(NamedTuple):
    """Two cells, the sphere or obstacle that holds the first, and the second with its sphere."""

    cells: Separation
    first: Solid
    second: Cell
    chain: Chain


def core_of(pair: Pair, poses: Matrix, padding: float, margin: float) -> Vector:
    """A centre and a radius, in the cell's sphere. The radius may be negative.

    While it is ``padding`` clear of the first, the cells are proven to be ``margin`` apart.
    """
    cell, frames = pair.second, frames_along(pair.chain, poses)[-1]
    best = np.append(cell.center, cell.radius)
    blocked = _distances(pair.first, frames, cell.center[None])[0] <= cell.radius + padding
    near = pair.cells.bounds(poses[blocked], 0 * poses[blocked])[0] <= margin
    if (~near).sum() < _WORTH * len(poses):
        return best
    # A core blocks only poses that its sphere does.
    frames, most = frames[blocked], len(near) - _WORTH * len(poses)
    for center in _centers(pair, frames, near, padding):
        radius = _farthest(pair, center, margin) - padding
        inside = np.linalg.norm(center - cell.center) + max(radius, 0.0) <= cell.radius
        if (
            inside
            and (_distances(pair.first, frames, center[None]) <= radius + padding).sum() <= most
        ):
            return np.append(center, radius)
    return best


def _distances(first: Solid, frames: NDArray[np.float64], points: Matrix) -> Matrix:
    """For each point of the second body, and each of its frames."""
    places = np.einsum("nab,pb->pna", frames[:, :3, :3], points) + frames[:, :3, 3]
    return distances_to(first, places)[0]


def _centers(
    pair: Pair, frames: NDArray[np.float64], near: NDArray[np.bool_], padding: float
) -> list[Vector]:
    """The centre that would block the fewest of these frames, and then the sphere's own."""
    cell, chance = pair.second, np.random.default_rng(0)
    if not near.any():
        return [cell.center]
    shifts = chance.uniform(-0.5, 0.5, (_CENTERS, 3)) * cell.radius
    shifts[0] = 0.0
    distances = _distances(pair.first, frames, cell.center + shifts)
    needed = distances[:, near].max(axis=1)
    spare = cell.radius + padding - needed - np.linalg.norm(shifts, axis=1)
    # The samples miss the worst pose, so half of the sphere's own spare is kept for it.
    counts = np.where(spare >= spare[0] / 2, (distances <= needed[:, None]).sum(axis=1), np.inf)
    return [cell.center + shifts[index] for index in sorted({int(counts.argmin()), 0})[::-1]]


def _farthest(pair: Pair, center: Vector, margin: float) -> float:
    """A bound on a point's distance from the first, wherever the cells are within ``margin``."""
    middles, halves = pair.chain.box()
    kept = np.empty((0, 2 + 2 * halves.shape[1]))  # Bound, joint to cut, middle and half-widths.
    seen, tried = -np.inf, 0
    while len(middles):
        gap, least, cell_loss = pair.cells.bounds(middles, halves)
        distance, most, loss = _over_boxes(pair, center, middles, halves)
        seen = max(seen, distance[gap <= margin].max(initial=-np.inf))
        joints = np.where((gap <= margin)[:, None], loss, loss + cell_loss).argmax(axis=1)
        kept = np.vstack(
            [kept, np.column_stack([most, joints, middles, halves])[~(least > margin)]]
        )
        if (tried := tried + len(middles)) > MOST_BOXES:
            break
        kept = kept[np.argsort(-kept[:, 0])]
        cut, kept = np.split(kept, [min((kept[:, 0] > seen + _PRECISION).sum(), _BATCH)])
        middles, halves = np.hsplit(cut[:, 2:], 2)
        middles, halves = halved(middles, halves, cut[:, 1].astype(np.intp))
    return float(kept[:, 0].max(initial=-np.inf))


def _over_boxes(
    pair: Pair, center: Vector, middles: Matrix, halves: Matrix
) -> tuple[Vector, Vector, Matrix]:
    """For boxes of poses: the distance in the middle, a bound all over, and each joint's loss."""
    places, slopes = moved(pair.chain, middles, center)
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=len(slopes))))
    corners = places + np.einsum("cj,nj,jnx->cnx", signs, halves, slopes)
    bends = halves * (halves @ curvature(pair.chain, center[None])) / 2
    distance, outward = distances_to(pair.first, places)
    most = distances_to(pair.first, corners)[0].max(axis=0) + bends.sum(axis=1)
    return distance, most, np.abs(np.einsum("nx,jnx->nj", outward, slopes)) * halves + bends
