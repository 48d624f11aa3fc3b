"""A recording reduced to its means over cells of equal length, whatever its own rate."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.calibration.errors import CalibrationError
from raceb_ros.calibration.states import LONGEST_STEP, Block
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings import Settings

CELL = 0.01
"""Seconds. No arm moves far enough in that time to bend its equations."""

SHORTEST = 1.0
"""Seconds of motion. With less, a block to judge by is shorter than one window."""

_LONGEST = 1800.0  # Seconds. The fit holds every row in memory.
_GAP = 0.03  # Seconds. A line bridges a step of this length, or of a few usual ones.
# A joint's friction has a clear sign above this share of its top speed, this many times the
# velocity's noise, and this speed. Slower than that, a real gear sticks or only winds up.
_SLOW_SHARE, _SLOW_NOISES, _SLOW = 0.02, 4.0, 0.002


class Motion(NamedTuple):
    """One row for each cell, and one column for each joint."""

    time: Vector
    run: NDArray[np.int64]
    """Equal for cells between which no state is missing."""
    position: Matrix
    velocity: Matrix
    acceleration: Matrix
    torque: Matrix
    direction: Matrix
    """The sign of the velocity, or 0 where it is unclear."""

    def spans(self, cells: int) -> NDArray[np.int64]:
        """The first cell of each unbroken span of this many."""
        count = max(len(self.run) - cells + 1, 0)
        return np.flatnonzero(self.run[:count] == self.run[cells - 1 :])

    def moving(self, starts: NDArray[np.int64], cells: int) -> NDArray[np.bool_]:
        """Whether each joint keeps one clear direction throughout each of these spans."""
        totals = np.cumsum(np.pad(self.direction, ((1, 0), (0, 0))), axis=0)
        steady: NDArray[np.bool_] = np.abs(totals[starts + cells] - totals[starts]) == cells
        return steady


def motion_of(blocks: Iterable[Block], settings: Settings) -> Motion | None:
    """The cells of all the blocks, or ``None`` if there is none."""
    runs, cells = [], 0
    for block in blocks:
        for run in _unbroken(block):
            runs.append(_cells(run, settings))
            cells += len(runs[-1][0])
        if cells * CELL > _LONGEST:
            raise CalibrationError(
                f"is too long: it has over {_LONGEST:,.0f} s of states. Use a part of it."
            )
    if not runs:
        return None
    time, position, velocity, acceleration, torque = map(np.concatenate, zip(*runs, strict=True))
    numbers = np.repeat(np.arange(len(runs)), [len(run[0]) for run in runs])
    return Motion(time, numbers, position, velocity, acceleration, torque, _direction(velocity))


def _unbroken(block: Block) -> list[Block]:
    """The parts between gaps that are long enough to hold some cells."""
    steps = np.diff(block.time)
    if not len(steps):
        return []
    longest = np.clip(3 * np.quantile(steps, 0.75), _GAP, LONGEST_STEP + 1e-6)
    cuts = np.flatnonzero(steps > longest) + 1
    parts = map(Block, *(np.split(each, cuts) for each in block))
    return [part for part in parts if part.time[-1] - part.time[0] > 10 * CELL]


def _cells(run: Block, settings: Settings) -> tuple[Vector, Matrix, Matrix, Matrix, Matrix]:
    time = run.time
    edges = time[0] + CELL * np.arange(int((time[-1] - time[0]) / CELL) + 1)

    def means(between_states: Matrix, lag: float = 0.0) -> Matrix:
        integral = np.cumsum(np.pad(between_states * np.diff(time)[:, None], ((1, 0), (0, 0))), 0)
        at_edges = [np.interp(edges - lag, time, each) for each in integral.T]
        return np.diff(at_edges).T / CELL

    def on_lines(values: Matrix) -> Matrix:
        return means((values[1:] + values[:-1]) / 2)

    lag = settings.bounds.delay / 2 if settings.input_source == "command" else 0.0
    sampled = settings.input_source == "measured"
    torque = on_lines(run.torque) if sampled else means(run.torque[1:], lag)
    position, velocity = on_lines(run.position), on_lines(run.velocity)
    acceleration = np.gradient(velocity, CELL, axis=0)
    inner = slice(1 + int(lag / CELL), -1)
    middles = edges[:-1] + CELL / 2
    return middles[inner], position[inner], velocity[inner], acceleration[inner], torque[inner]


def _direction(velocity: Matrix) -> Matrix:
    # Three cells apart, two cells share no state at 50 Hz or more, so their noise is independent.
    bends = velocity[6:] - 2 * velocity[3:-3] + velocity[:-6]
    noise = 1.48 * np.median(np.abs(bends), axis=0) / np.sqrt(6) if len(bends) else 0.0
    top = np.quantile(np.abs(velocity), 0.99, axis=0)
    slow = np.maximum(np.maximum(_SLOW_SHARE * top, _SLOW_NOISES * noise), _SLOW)
    direction: Matrix = np.sign(velocity) * (np.abs(velocity) > slow)
    return direction
