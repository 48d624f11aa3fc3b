"""Feed a recording to the estimator, and keep account of what happens."""

from collections import Counter
from collections.abc import Iterable
from itertools import compress

from raceb_ros.estimation import Estimate, Estimator
from raceb_ros.faults import Fault
from raceb_ros.replay.blame import Blame
from raceb_ros.replay.history import History
from raceb_ros.replay.sieve import Sieve
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.settings import Settings

# The faults of states that are used all the same, and so move the time on.
_ACCEPTED = {Fault.STATE_GAP, Fault.STATE_JUMPED, Fault.TIME_JUMPED_BACK, Fault.EFFORT_MISSING}


class Replay:
    """An estimator with its record. Times are seconds from the first state.

    Where the stamps jump back, time goes on from where it was.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._estimator = Estimator(settings)
        self._prior = self.estimate.parameters.box
        self._torque_is_command = settings.input_source == "command"
        self._origin = 0
        self._stamp: int | None = None
        self.history = History(self.estimate, len(settings.joints))
        self.blame = Blame(self.estimate.parameters, settings)
        self.falsified_at: list[float] = []
        self.faults: Counter[Fault] = Counter()
        self.sieve = Sieve(settings)
        """What was left out before it reached the estimator."""
        self.states = 0
        self.rows = 0
        self.longest_gap = 0.0
        """The longest time between two states, if it is above `bounds.period`."""
        self.saw_torque = False
        """Whether any torque was other than zero."""
        self.saw_velocity = False
        """Whether any velocity was other than zero."""

    @property
    def estimate(self) -> Estimate:
        """The latest estimate."""
        return self._estimator.estimate

    @property
    def duration(self) -> float:
        """The time of the latest state."""
        return ((self._stamp or 0) - self._origin) / NANOSECONDS

    @property
    def learned(self) -> list[str]:
        """The parameters of which the latest estimate knows more than the prior."""
        found, slack = self.estimate.parameters, 1e-6 * self._prior.magnitude
        return list(compress(found.names, found.box.radius < self._prior.radius - slack))

    @property
    def unbounded(self) -> int:
        """How many windows gave no rows because the motion in them could not be bounded."""
        return self._estimator._unbounded

    def add_state(self, sample: Sample) -> None:
        """Take in a state."""
        self.states += 1
        self.saw_velocity = self.saw_velocity or any(sample.velocity)
        estimator = self._estimator
        # A file may start at time zero. Later on, a zero is a state that was never stamped.
        if not sample.stamp and (self._stamp or 0) > 0:
            self.faults[Fault.STAMP_ZERO] += 1
            estimator.skip_state()
            return
        estimate = estimator.add_state(sample)
        if estimator.fault is not None:
            self.faults[estimator.fault] += 1
            if estimator.fault not in _ACCEPTED:
                return
            self._note_break(sample.stamp, estimator.fault)
        if self._stamp is None:
            self._origin = sample.stamp
        self._stamp = sample.stamp
        if not self.saw_torque and not self._torque_is_command:
            self.saw_torque = any(sample.effort)
        if estimate is not None:
            self._note_estimate(estimate)

    def add_command(self, command: Command) -> None:
        """Take in a command."""
        self._estimator.add_command(command)
        if self._estimator.fault is not None:
            self.faults[self._estimator.fault] += 1
        elif not self.saw_torque and self._torque_is_command:
            self.saw_torque = any(command.torque)

    def _note_break(self, stamp: int, fault: Fault) -> None:
        if self._stamp is None:
            return
        step = stamp - self._stamp
        began_unstamped = self._stamp == self._origin == 0 and step > NANOSECONDS
        if step < 0 or began_unstamped:
            self._origin += step
        elif fault is Fault.STATE_GAP:
            self.longest_gap = max(self.longest_gap, step / NANOSECONDS)

    def _note_estimate(self, estimate: Estimate) -> None:
        self.history.add(self.duration, estimate)
        self.blame.add(estimate.rows)
        self.rows += len(estimate.rows) * len(self.settings.joints)
        if estimate.falsifications > len(self.falsified_at):
            self.falsified_at.append(self.duration)


def replay(events: Iterable[Sample | Command], settings: Settings) -> Replay:
    """Run the estimator over ``events``. Only the list of falsifications grows with them."""
    result = Replay(settings)
    for event in result.sieve(events):
        if isinstance(event, Sample):
            result.add_state(event)
        else:
            result.add_command(event)
    result.states += result.sieve.lacking.total()
    result.faults += result.sieve.faults
    return result
