"""The checks that a joint state passes before the estimator or the filter uses it. Private."""

from collections.abc import Sequence
from math import dist, hypot

from numpy import ndarray

from raceb_ros.faults import Fault
from raceb_ros.inputs.continuity import Reach, Turns
from raceb_ros.models.loading import Robot
from raceb_ros.samples import NANOSECONDS, Sample

# No joint is this far or this fast, and arithmetic on smaller values cannot overflow.
LARGEST = 1e9
# This many states in a row, each following from the one before, mean that the clock was set back or
# that the robot is somewhere else.
_STATES_TO_BELIEVE_A_JUMP = 5
_new = tuple.__new__  # Half the cost of Sample().


def plausible(values: Sequence[float]) -> bool:
    """Whether every value is a finite number of a physical size."""
    for value in values:  # noqa: SIM110  # Twice as fast as all() on the few values of a state.
        if not -LARGEST < value < LARGEST:
            return False
    return True


def copied(values: Sequence[float]) -> tuple[float, ...]:
    """A caller's numbers as plain floats, which the caller can no longer change."""
    return tuple(values.tolist() if isinstance(values, ndarray) else values)


class StateGate:
    """Sorts states into those to drop, those that follow on, and those that start afresh."""

    def __init__(self, robot: Robot) -> None:
        settings = robot.settings
        self._joint_count = len(settings.joints)
        self._longest_gap = round(
            (settings.bounds.period + 2 * settings.bounds.stamp) * NANOSECONDS
        )
        self._timeout = round(settings.timeouts.state * NANOSECONDS)
        self._reach, self.turns = Reach(robot), Turns(robot)
        self._noise, self._sure_speed = self._reach.noise, self._reach.sure_speed
        self.last: Sample | None = None
        """The latest state that was accepted."""
        self.repeated_since: Sample | None = None
        """The first of the accepted states, if the latest repeats its positions and velocities."""
        self.frozen = False
        """Set this to drop every further repeat of the latest state."""
        self.unusual = True
        """Whether ``turns`` may have changed since this was last cleared."""
        self._routine = False  # Whether nothing is pending, so that the quick test is enough.
        self._behind: list[int] = []
        self._strays: list[Sample] = []

    def admit(self, sample: Sample) -> tuple[Sample | None, Fault | None]:
        """A copy of the state to use, if any, and its fault. A fault breaks the sequence."""
        stamp, position, velocity, effort = sample
        if type(position) is list is type(velocity) is type(effort):
            position, velocity, effort = (*position,), (*velocity,), (*effort,)
        elif not (type(position) is tuple is type(velocity) is type(effort) and type(stamp) is int):
            stamp, position, velocity, effort = int(stamp), *map(copied, sample[1:])
        if not len(position) == len(velocity) == self._joint_count:
            return None, Fault.STATE_INCOMPLETE
        if not hypot(*position, *velocity) < LARGEST:
            return None, Fault.STATE_NOT_FINITE
        sample, last = _new(Sample, (stamp, position, velocity, effort)), self.last
        if (
            self._routine
            and last is not None
            and 0 < (gap := stamp - last[0]) <= self._longest_gap
            and (moved := dist(position, last[1])) <= self._noise + gap * self._sure_speed
            and not self.frozen
        ):
            self.last = sample
            self.repeated_since = (
                None if moved or velocity != last[2] else (self.repeated_since or last)
            )
            return sample, None
        answer = self._examine(sample)
        self._routine = not (self._behind or self._strays or self.turns.offsets)
        return answer

    def repeats(self, sample: Sample, other: Sample) -> bool:
        """Whether a driver that had lost its robot could have made one state of the other.

        A robot that is stuck repeats its state too, but at rest and with an effort that changes.
        """
        return sample[1:3] == other[1:3] and (any(sample.velocity) or sample[3] == other[3])

    def _examine(self, reported: Sample) -> tuple[Sample | None, Fault | None]:
        last = self.last
        if last is None:
            return self._begin(reported), None
        gap = reported.stamp - last.stamp
        if gap == 0:
            return None, Fault.STAMP_REPEATED
        if gap < 0:
            if -gap <= self._timeout and not self._keeps_rising(reported.stamp):
                return None, Fault.STAMP_OUT_OF_ORDER
            return self._begin(reported), Fault.TIME_JUMPED_BACK
        return self._follow(last, reported, gap)

    def _follow(
        self, last: Sample, reported: Sample, gap: int
    ) -> tuple[Sample | None, Fault | None]:
        fault = Fault.STATE_GAP if gap > self._longest_gap else None
        # While states repeat, the robot may be moving unseen.
        seen = self.repeated_since or last
        offsets = self.turns.nearest(last, reported)
        sample = Turns.apply(reported, offsets)
        if self.frozen and self.repeats(sample, last):
            return None, Fault.STATE_FROZEN
        if gap > max(self._timeout, self._longest_gap) and not self._strays:
            return self._begin(reported), fault
        if not self._reach.explains(seen, sample):
            if not self._persists(reported, gap):
                return None, Fault.STATE_STRAY
            return self._begin(reported), Fault.STATE_JUMPED
        if tuple(offsets) != self.turns.offsets:
            self.turns.adopt(offsets)
            self.unusual = self.unusual or bool(self.turns.offsets)
        return self._accept(sample, seen if sample[1:3] == last[1:3] else None), fault

    def _begin(self, reported: Sample) -> Sample:
        self.unusual = True
        return self._accept(self.turns.begin(reported, self.last), None)

    def _accept(self, sample: Sample, repeated_since: Sample | None) -> Sample:
        self.last, self.repeated_since, self.frozen = sample, repeated_since, False
        self._behind.clear()
        self._strays.clear()
        return sample

    def _keeps_rising(self, stamp: int) -> bool:
        if self._behind and stamp <= self._behind[-1]:
            self._behind.clear()
        self._behind.append(stamp)
        return len(self._behind) >= _STATES_TO_BELIEVE_A_JUMP

    def _persists(self, stray: Sample, gap: int) -> bool:
        """Whether strays have taken the robot's place. Ones that never change must wait longer."""
        strays = self._strays
        if strays and not self._reach.explains(strays[-1], stray):
            strays.clear()
        strays.append(stray)
        del strays[:-_STATES_TO_BELIEVE_A_JUMP]
        alive = any(each[1:3] != stray[1:3] for each in strays)
        wait = self._longest_gap if alive else max(self._timeout, self._longest_gap)
        return len(strays) == _STATES_TO_BELIEVE_A_JUMP and gap > wait
