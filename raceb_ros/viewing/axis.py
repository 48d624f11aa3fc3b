"""An axis with round numbers on it."""

import math
from typing import NamedTuple

_MARGIN = 0.04
_FINEST = 1e-6  # Of the values' size. Finer ticks would have labels too long to read.


class Axis(NamedTuple):
    """Runs from ``low`` to ``high``, with a tick at each multiple of ``step``."""

    low: float
    high: float
    step: float

    @classmethod
    def around(cls, low: float, high: float) -> "Axis":
        """An axis that holds the interval. Its ends are round, so it seldom moves."""
        size = max(abs(low), abs(high))
        if high - low <= _FINEST**2 * size:  # A fixed parameter.
            low, high = low - (size or 1.0) / 2, high + (size or 1.0) / 2
        margin = max(_MARGIN * (high - low), _FINEST * size, _FINEST**2)
        low, high = low - margin, high + margin
        least = (high - low) / 4
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
        half = step / 2
        return cls(math.floor(low / half) * half, math.ceil(high / half) * half, step)

    def fraction(self, value: float) -> float:
        """Where the value lies, from 0 to 1. One that is off the axis is put at its end."""
        return min(max((value - self.low) / (self.high - self.low), 0.0), 1.0)

    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's fraction and label. Long labels get every other tick."""
        first, last = math.ceil(self.low / self.step - 0.1), math.floor(self.high / self.step + 0.1)
        values = [count * self.step for count in range(first, last + 1)]
        ticks = [(self.fraction(value), f"{value:.9g}") for value in values]
        return ticks[::2] if sum(len(label) + 1 for _, label in ticks) > 32 else ticks
