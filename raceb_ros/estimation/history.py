"""The latest samples, each turned into a row of an array once."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.estimation.torque_sources import MOST_SAMPLES
from raceb_ros.numerics.arrays import Matrix, as_matrix
from raceb_ros.samples import Sample


class Samples(NamedTuple):
    """One entry for each sample, oldest first."""

    stamps: NDArray[np.int64]
    position: Matrix
    velocity: Matrix
    efforts: list[Sequence[float]]

    def part(self, chosen: slice) -> "Samples":
        """Those samples."""
        stamps, position, velocity, efforts = self
        return Samples(stamps[chosen], position[chosen], velocity[chosen], efforts[chosen])


class History:
    """An unbroken run of samples, no older than ``memory`` nanoseconds before the last."""

    def __init__(self, joint_count: int, memory: int) -> None:
        self._memory, nothing = memory, np.empty((0, joint_count))
        self._kept = self._empty = Samples(np.empty(0, np.int64), nothing, nothing, [])
        self._new: deque[Sample] = deque(maxlen=MOST_SAMPLES)

    def append(self, sample: Sample) -> None:
        """Add a sample that is later than all the others."""
        self._new.append(sample)

    def clear(self) -> None:
        """Forget every sample."""
        self._kept = self._empty
        self._new.clear()

    def samples(self) -> Samples:
        """The run as it is now."""
        if self._new:
            kept, (stamps, positions, velocities, efforts) = (
                self._kept,
                zip(*self._new, strict=True),
            )
            run = Samples(
                np.concatenate([kept.stamps, np.array(stamps, np.int64)]),
                np.concatenate([kept.position, as_matrix(positions)]),
                np.concatenate([kept.velocity, as_matrix(velocities)]),
                [*kept.efforts, *efforts],
            )
            first = int(run.stamps.searchsorted(run.stamps[-1] - self._memory))
            self._kept = run.part(slice(max(first, len(run.stamps) - MOST_SAMPLES), None))
            self._new.clear()
        return self._kept
