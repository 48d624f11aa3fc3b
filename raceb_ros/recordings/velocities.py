"""Derive the velocities that a recording lacks: the slope of a cubic fitted around each state."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from raceb_ros.inputs.gate import LARGEST
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.recordings.blocks import blocks_with_next
from raceb_ros.recordings.motion import as_rows, seconds_of
from raceb_ros.recordings.recording import Event
from raceb_ros.samples import Sample

__all__ = ["NOTE", "with_velocities"]

NOTE = (
    "No velocity was found, so it was derived from the positions before and after each state. A "
    "bounds.velocity_noise that suits this smoothed velocity may be too small for the driver's, "
    "which the live filter needs: measure it on a recording that has one."
)

_SIDES = (2, 4, 8, 16, 32)  # states on each side of the one whose slope is fitted
_TERMS = 4
_TRIED = 200  # states on which the width of the fit is chosen
_ROUGH_SIDE, _LONGEST_SIDE = 0.02, 0.1  # seconds
_GAP = 20  # No fit spans a step this many times the usual one,
_JUMP = np.pi  # or an angle that wraps.


def with_velocities(events: Iterable[Event], *, rough: bool = False) -> Iterator[Event]:
    """The events, with a velocity for each state. It is NaN in a run of under five states.

    A ``rough`` one is for stamps that may jitter, and averages over a host's stalls.
    """
    behind: list[Sample] = []
    context = 2 * _SIDES[-1]
    for block, ahead in blocks_with_next(events):
        own = [event for event in block if type(event) is Sample]
        if not own:
            yield from block
            continue
        states = [*behind, *own, *[event for event in ahead if type(event) is Sample][:context]]
        position = as_rows([state[1] for state in states], len(own[0].position))
        slopes = _slopes(seconds_of(states), position, _ROUGH_SIDE if rough else 0.0)
        velocities = iter(slopes[len(behind) :].tolist())
        behind = (behind + own)[-context:]
        for event in block:
            if type(event) is Sample:
                yield Sample(event[0], event[1], tuple(next(velocities)), event[3])
            else:
                yield event


def _slopes(time: Vector, position: Matrix, shortest_side: float) -> Matrix:
    slopes = np.full(position.shape, np.nan)
    usable = np.flatnonzero((np.abs(position) < LARGEST).all(axis=1))
    time, position = time[usable], position[usable]
    steps = np.diff(time)
    if not (steps > 0).any():
        return slopes
    usual = float(np.median(steps[steps > 0]))
    apart = (steps < -usual) | (steps > _GAP * usual)
    apart |= (np.abs(np.diff(position, axis=0)) > _JUMP).any(axis=1)
    for first, past in pairwise([0, *(np.flatnonzero(apart) + 1).tolist(), len(time)]):
        sides = [side for side in _SIDES[1:] if side * usual <= _LONGEST_SIDE]
        if sides := [side for side in (_SIDES[0], *sides) if 2 * side < past - first]:
            sides = [side for side in sides if side * usual >= shortest_side] or sides[-1:]
            slopes[usable[first:past]] = _of_run(time[first:past], position[first:past], sides)
    return slopes


def _of_run(time: Vector, position: Matrix, sides: list[int]) -> Matrix:
    """Each joint takes the widest fit that leaves no more than the noise that the narrowest does.

    So a coarse encoder is averaged over many counts, and a fine one keeps its quick changes.
    """
    everywhere = np.arange(len(time))
    tried = everywhere[:: 1 + len(time) // _TRIED]
    left = np.array([_fit(time, position, tried, side)[1] for side in sides])
    chosen = np.cumprod(left <= 2 * left[0], axis=0).sum(axis=0) - 1
    slopes = np.empty(position.shape)
    for index in np.unique(chosen).tolist():
        joints = chosen == index
        slopes[:, joints] = _fit(time, position[:, joints], everywhere, sides[index])[0]
    return slopes


def _fit(
    time: Vector, position: Matrix, centres: NDArray[np.int64], side: int
) -> tuple[Matrix, Vector]:
    """The slopes at those states, and the variance that the fits leave in each joint."""
    size = 2 * side + 1
    around = np.clip(centres - side, 0, len(time) - size)[:, None] + np.arange(size)
    offsets, moves = time[around] - time[centres, None], position[around] - position[centres, None]
    span = np.maximum(np.abs(offsets).max(axis=1, keepdims=True), 1e-9)
    scaled = offsets / span
    powers = np.stack([np.ones_like(scaled), scaled, scaled**2, scaled**2 * scaled], axis=1)
    normal = powers @ powers.transpose(0, 2, 1) + 1e-12 * np.eye(_TERMS)  # Stamps may repeat.
    terms = np.linalg.solve(normal, powers @ moves)
    left = moves - powers.transpose(0, 2, 1) @ terms
    return terms[:, 1] / span, np.einsum("ijk,ijk->k", left, left) / (size - _TERMS)
