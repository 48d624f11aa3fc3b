"""Whether to watch the spheres of a link against those of another link, or against an obstacle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.geometry.chain import Chain
from raceb_ros.geometry.convex import surface
from raceb_ros.geometry.records import Verdict
from raceb_ros.geometry.separation import Convex, Separation

MOST_JOINTS = 3
"""Proofs are tried over chains of up to this many joints."""
_POSES = 200


class Question(NamedTuple):
    """The cells of a link, ``second``, and the cells or the obstacle that they may meet."""

    first: list[Convex]
    second: list[Convex]
    chain: Chain
    stuck: NDArray[np.bool_]
    """For each of the first and each of the second: the cover blocks every sampled pose."""
    mounted: bool
    """Whether they may be built to touch: two links, or an obstacle and the arm's first link."""


def verdicts(questions: list[Question], padding: float) -> list[NDArray[np.int64]]:
    """For each question, a `Verdict` for each of the first and each of the second."""
    return [_answer(question, padding) for question in questions]


def _answer(question: Question, padding: float) -> NDArray[np.int64]:
    first, second, chain, stuck, mounted = question
    found = np.full(stuck.shape, Verdict.WATCHED, np.int64)
    if Separation(_joined(first), _joined(second), chain).stays_above(padding):
        return np.full_like(found, Verdict.APART)
    if mounted and stuck.any() and _always_touch(question):
        return np.full_like(found, Verdict.TOUCHING)
    for row, column in np.ndindex(found.shape):
        separation = Separation(first[row], second[column], chain)
        if separation.stays_above(padding):
            found[row, column] = Verdict.APART
        elif stuck[row, column] and padding and separation.stays_above(0.0):
            found[row, column] = Verdict.WITHIN_PADDING
        elif stuck[row, column] and mounted:
            found[row, column] = Verdict.OVERLAPPING
    return found


def _joined(sets: list[Convex]) -> Convex:
    if len(sets) == 1:
        return sets[0]
    corners = surface(np.vstack([each.corners for each in sets])).vertices
    return Convex(corners, max(each.skin for each in sets))


def _always_touch(question: Question) -> bool:
    first, second, chain, _, _ = question
    free = np.random.default_rng(0).uniform(chain.low, chain.high, (_POSES, len(chain.low)))
    for row, column in sorted(
        np.ndindex(question.stuck.shape), key=lambda at: not question.stuck[at]
    ):
        gaps, _, _ = Separation(first[row], second[column], chain).bounds(free, 0 * free)
        if not len(free := free[gaps > 0]):
            return True
    return False
