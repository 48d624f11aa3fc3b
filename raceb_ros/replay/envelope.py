"""A series of any length in fixed memory, with every extreme kept."""

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector

_BUCKETS = 1024


class Envelope:
    """The least and greatest values in each of a limited number of consecutive buckets.

    When the buckets run out, neighbours merge. NaN stands for no value.
    """

    def __init__(self, width: int) -> None:
        self._low, self._high = np.full((2, _BUCKETS, width), np.nan)
        self._count = 0
        self._per_bucket = 1

    def add(self, low: Vector, high: Vector) -> None:
        """Append one entry, which reaches from ``low`` to ``high``."""
        if self._count == _BUCKETS * self._per_bucket:
            for values, merge in ((self._low, np.fmin), (self._high, np.fmax)):
                values[: _BUCKETS // 2] = merge(values[::2], values[1::2])
                values[_BUCKETS // 2 :] = np.nan
            self._per_bucket *= 2
        bucket = self._count // self._per_bucket
        self._low[bucket] = np.fmin(self._low[bucket], low)
        self._high[bucket] = np.fmax(self._high[bucket], high)
        self._count += 1

    def extremes(self) -> tuple[Matrix, Matrix]:
        """The least and the greatest values, one row per bucket."""
        used = -(-self._count // self._per_bucket)
        return self._low[:used], self._high[:used]
