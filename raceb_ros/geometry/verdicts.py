"""Which spheres of a link to watch against those of another link, or against an obstacle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.geometry.chain import Chain, moved
from raceb_ros.geometry.clearance import distances_to
from raceb_ros.geometry.convex import surface
from raceb_ros.geometry.cores import Pair, core_of
from raceb_ros.geometry.cover import Cell
from raceb_ros.geometry.records import Solid, Verdict
from raceb_ros.geometry.separation import Convex, Separation
from raceb_ros.numerics.arrays import Matrix, Vector

_POSES = 1500


class Question(NamedTuple):
    """The cells of a link, ``second``, and the cells or the obstacle that they may meet."""

    first: list[Convex]
    holders: list[Solid]
    """For each of the first, its sphere or the obstacle itself."""
    second: list[Cell]
    chain: Chain
    obstacle: bool


def answers(questions: list[Question], padding: float) -> list[Matrix]:
    """The verdicts, and then for each question, the spheres of its `Ruling`."""
    found = [_answer(question, padding) for question in questions]
    return [np.array([verdict for verdict, _ in found], float), *(each for _, each in found)]


def _answer(question: Question, padding: float) -> tuple[Verdict, Matrix]:
    first, holders, second, chain, obstacle = question
    sets = [Convex(cell.corners, cell.skin) for cell in second]
    spheres = np.full((len(first), len(second), 4), np.nan)
    if Separation(_joined(first), _joined(sets), chain).stays_above(padding):
        return Verdict.APART, spheres
    cells = [[Separation(one, other, chain) for other in sets] for one in first]
    poses = np.random.default_rng(0).uniform(chain.low, chain.high, (_POSES, len(chain.low)))
    centers = np.array([moved(chain, poses, cell.center)[0] for cell in second])
    radii = np.array([[cell.radius] for cell in second])
    gaps = np.array([distances_to(holder, centers)[0] - radii for holder in holders])

    # Links may be built to touch, and so may the first link and what it stands on.
    may_touch = not obstacle or len(chain.axes) == 1
    if (touching := _always_within(0.0, cells, gaps, poses)) and may_touch:
        return Verdict.TOUCHING, spheres
    margin = 0.0 if not touching and _always_within(padding, cells, gaps, poses) else padding
    verdicts = {Verdict.UNPADDED} if margin < padding else set()
    for row, column in np.ndindex(gaps.shape[:2]):
        pair = Pair(cells[row][column], holders[row], second[column], chain)
        if pair.cells.stays_above(margin):
            continue
        sphere, stuck = _stand_in(pair, poses, gaps[row, column], padding, margin, obstacle)
        if stuck and margin and pair.cells.stays_above(0.0):
            verdicts.add(Verdict.UNPADDED)
            continue
        if stuck and may_touch and padding:  # More padding must never mean less protection.
            sphere, stuck = _stand_in(pair, poses, gaps[row, column], 0.0, 0.0, obstacle)
            sphere[3] -= padding
            verdicts.add(Verdict.UNPADDED)
        if stuck and may_touch:
            verdicts.add(Verdict.PARTLY)
        else:
            spheres[row, column] = sphere
    otherwise = Verdict.APART if np.isnan(spheres).all() else Verdict.WATCHED
    return max(verdicts, default=otherwise), spheres


def _stand_in(
    pair: Pair, poses: Matrix, gaps: Vector, padding: float, margin: float, obstacle: bool
) -> tuple[Vector, bool]:
    """The second's sphere or its core, and whether that blocks every pose."""
    sphere = np.append(pair.second.center, pair.second.radius)
    # Obstacles are many, so only one that leaves the link little room is worth a core.
    if (gaps <= padding).mean() > (0.5 if obstacle else 0.0):
        sphere = core_of(pair, poses, padding, margin)
        sphere[3] = max(sphere[3], 0.0 if obstacle else -pair.first.radius)
    distances, _ = distances_to(pair.first, moved(pair.chain, poses, sphere[:3])[0])
    return sphere, bool(distances.max() <= sphere[3] + padding)


def _joined(sets: list[Convex]) -> Convex:
    if len(sets) == 1:
        return sets[0]
    corners = surface(np.vstack([each.corners for each in sets])).vertices
    return Convex(corners, max(each.skin for each in sets))


def _always_within(
    margin: float, cells: list[list[Separation]], gaps: NDArray[np.float64], poses: Matrix
) -> bool:
    """Whether in each pose some two cells are that close. ``gaps`` are those of their spheres."""
    free = np.ones(len(poses), bool)
    if (gaps.min(axis=(0, 1)) > margin).any():
        return False
    for row, column in sorted(np.ndindex(gaps.shape[:2]), key=lambda pair: gaps[pair].mean()):
        if (asked := free & (gaps[row, column] <= margin)).any():
            free[asked] = cells[row][column].bounds(poses[asked], 0 * poses[asked])[0] > margin
    return not free.any()
