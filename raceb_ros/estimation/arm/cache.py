"""Windows overlap, so each interval's terms and errors are computed once."""

from typing import TypeVar

import numpy as np

from raceb_ros.estimation.arm.errors import IntervalErrors, interval_errors
from raceb_ros.estimation.arm.intervals import Intervals, intervals_of
from raceb_ros.estimation.window import Window
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.sets import Box

Table = TypeVar("Table", Intervals, IntervalErrors)


class IntervalCache:
    """Keeps the last window's intervals. What holds for a box holds for any box inside it."""

    def __init__(self, arm: Arm) -> None:
        self._arm = arm
        self._kept: tuple[Intervals, IntervalErrors] | None = None
        self._inputs, self._box = np.empty((0, 0)), arm.unknowns.prior

    def of(self, window: Window, known: Box) -> tuple[Intervals, IntervalErrors]:
        """The window's intervals and their errors, for any θ in ``known``."""
        inputs = self._inputs_of(window)
        inside = (self._box.lower <= known.lower).all() and (known.upper <= self._box.upper).all()
        reused = _overlap(self._inputs, inputs) if self._kept and inside else slice(0, 0)
        recent = window.since(reused.stop - reused.start)
        intervals = intervals_of(self._arm, recent, self._arm.unknowns.split(known.lower)[0][0])
        errors = interval_errors(self._arm, recent, intervals, known.magnitude)
        if self._kept:
            intervals = _joined(self._kept[0], reused, intervals)
            errors = _joined(self._kept[1], reused, errors)
        self._inputs, self._box, self._kept = inputs, known, (intervals, errors)
        return intervals, errors

    def _inputs_of(self, window: Window) -> Matrix:
        """All that an interval's row depends on, apart from the box."""
        states, torque = np.hstack([window.position, window.velocity]), window.torque
        peak = np.broadcast_to(np.maximum(torque.peak, self._arm.peak_effort), torque.mean.shape)
        steps = np.round(np.diff(window.time), 9)
        return np.column_stack([steps, states[:-1], states[1:], *torque[:3], peak])


def _overlap(old: Matrix, new: Matrix) -> slice:
    """A run of the old rows with which the new ones begin. It leaves at least one of those over."""
    first = int((old == new[0]).all(axis=1).argmax())
    count = min(len(old) - first, len(new) - 1)
    same = (old[first : first + count] == new[:count]).all(axis=1)
    return slice(first, first + (count if same.all() else int(same.argmin())))


def _joined(old: Table, reused: slice, new: Table) -> Table:
    return type(new)(*(np.concatenate([a[reused], b]) for a, b in zip(old, new, strict=True)))
