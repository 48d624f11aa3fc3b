"""The commands that `limits.effort_rate` allows after the last one."""

import math
from collections.abc import Sequence

from raceb_ros.models.limits import joint_limits
from raceb_ros.samples import NANOSECONDS
from raceb_ros.settings import Settings


class CommandReach:
    """Keeps each command within the rate, times the time between the stamps, of the one before."""

    def __init__(self, settings: Settings) -> None:
        self._efforts = [limits.effort for limits in joint_limits(settings)]
        self._rates = settings.limits.effort_rate or (math.inf,) * len(self._efforts)
        self._period = settings.bounds.period
        self._stamp = 0
        self._command: Sequence[float] | None = None

    def at(self, stamp: int) -> list[tuple[float, float]]:
        """Each joint's lowest and highest command. A clock that went back counts as one period."""
        if self._command is None:
            return self._efforts
        elapsed = (stamp - self._stamp) / NANOSECONDS if stamp > self._stamp else self._period
        return [
            (max(last - rate * elapsed, low), min(last + rate * elapsed, high))
            for last, rate, (low, high) in zip(
                self._command, self._rates, self._efforts, strict=True
            )
        ]

    def add(self, stamp: int, command: Sequence[float]) -> None:
        """Note the command that answers the state at ``stamp``."""
        self._stamp, self._command = stamp, command
