"""The checks that a joint state passes before the estimator or the filter uses it. Private."""

from collections.abc import Sequence
from math import hypot

from raceb_ros.faults import Fault
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.settings import Settings

# No joint is this far or this fast, and arithmetic on smaller values cannot overflow.
LARGEST = 1e9
# This many states in a row, each later than the one before, mean that the clock was set back.
_STATES_TO_BELIEVE_A_JUMP = 5


def plausible(values: Sequence[float]) -> bool:
    """Whether every value is a finite number of a physical size."""
    for value in values:  # noqa: SIM110  # Twice as fast as all() on the few values of a state.
        if not -LARGEST < value < LARGEST:
            return False
    return True


class StateGate:
    """Sorts states into those to drop, those that follow on, and those that start afresh."""

    def __init__(self, settings: Settings) -> None:
        self._joint_count = len(settings.joints)
        self._longest_gap = round(
            (settings.bounds.period + 2 * settings.bounds.stamp) * NANOSECONDS
        )
        self._jump = round(settings.timeouts.state * NANOSECONDS)
        self.stamp: int | None = None
        self._behind: list[int] = []

    def admit(self, sample: Sample) -> tuple[bool, Fault | None]:
        """Whether to use the state, and its fault. Used with a fault, it breaks the sequence."""
        stamp, position, velocity, _ = sample
        if not len(position) == len(velocity) == self._joint_count:
            return False, Fault.STATE_INCOMPLETE
        if not hypot(*position, *velocity) < LARGEST:
            return False, Fault.STATE_NOT_FINITE
        fault = None
        if self.stamp is not None:
            gap = stamp - self.stamp
            if gap > self._longest_gap:
                fault = Fault.STATE_GAP
            elif gap == 0:
                return False, Fault.STAMP_REPEATED
            elif gap < 0:
                if -gap <= self._jump and not self._keeps_rising(stamp):
                    return False, Fault.STAMP_OUT_OF_ORDER
                fault = Fault.TIME_JUMPED_BACK
        self.stamp = stamp
        if self._behind:
            self._behind.clear()
        return True, fault

    def _keeps_rising(self, stamp: int) -> bool:
        if self._behind and stamp <= self._behind[-1]:
            self._behind.clear()
        self._behind.append(stamp)
        return len(self._behind) >= _STATES_TO_BELIEVE_A_JUMP
