"""A run of states as arrays, and what each step of it says about the time that it took."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.samples import NANOSECONDS, Sample

__all__ = ["Mask", "Motion", "Steps", "as_rows", "seconds_of"]

Mask = NDArray[np.bool_]

_FASTEST = 50  # The top speed is that which this many steps reach, so that no glitch sets it.


class Steps(NamedTuple):
    """Steps between states. Times are in seconds, and a length is a norm over the joints."""

    stamped: Vector
    """The difference of the stamps."""
    shown: Vector
    """The time in which the mean velocity covers the change in position. Zero at rest."""
    speed: Vector

    def faster_than(self, share: float) -> Mask:
        """The steps above that share of the top speed. There are none in a short run."""
        if len(self.speed) < _FASTEST:
            return np.zeros(len(self.speed), dtype=bool)
        top = np.partition(self.speed, -_FASTEST)[-_FASTEST]
        fast: Mask = self.speed > (share * top if top > 0 else np.inf)
        return fast


class Motion(NamedTuple):
    """One row for each state, with the time in seconds from the first."""

    time: Vector
    position: Matrix
    velocity: Matrix

    @classmethod
    def of(cls, states: Sequence[Sample]) -> "Motion":
        """The motion in one or more states."""
        width = len(states[0].position)
        return cls(
            seconds_of(states),
            as_rows([state[1] for state in states], width),
            as_rows([state[2] for state in states], width),
        )

    def at(self, rows: slice | Mask) -> "Motion":
        """Some of the states."""
        return Motion(self.time[rows], self.position[rows], self.velocity[rows])

    def steps(self) -> Steps:
        """From each state to the next."""
        mean = (self.velocity[1:] + self.velocity[:-1]) / 2
        square = np.einsum("ij,ij->i", mean, mean)
        along = np.einsum("ij,ij->i", np.diff(self.position, axis=0), mean)
        return Steps(np.diff(self.time), along / np.maximum(square, 1e-24), np.sqrt(square))


def seconds_of(states: Sequence[Sample]) -> Vector:
    """The time of each state from the first."""
    first = states[0].stamp
    seconds: Vector = np.array([state[0] - first for state in states], dtype=float) / NANOSECONDS
    return seconds


def as_rows(rows: Iterable[Sequence[float]], width: int) -> Matrix:
    """A matrix, in half the time that ``np.array`` takes."""
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, width)
