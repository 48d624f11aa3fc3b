"""The estimator: joint states in, an estimate and a set out."""

from dataclasses import dataclass

from raceb_ros.estimation.learners import CertifiedLearner, Learner, PaperLearner
from raceb_ros.estimation.row_stream import RowStream
from raceb_ros.estimation.rows import Rows
from raceb_ros.faults import Fault
from raceb_ros.models.loading import load_robot
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.sets import ParameterSet
from raceb_ros.settings import Settings

_LEARNERS: dict[str, type[CertifiedLearner | PaperLearner]] = {
    "certified": CertifiedLearner,
    "paper": PaperLearner,
}
# After a falsification, the set is in doubt until this many seconds of data have fitted it.
_PROBATION = 1.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """What is known after one update. ``rows`` are that update's, shortest window first."""

    parameters: ParameterSet
    theta_hat: Vector
    gamma: Matrix
    excitation: float
    stack_size: int
    falsifications: int
    rows: tuple[Rows, ...] = ()


class Estimator:
    """Learns θ from states and commands. Bad ones are dropped, and noted in ``fault``."""

    def __init__(self, settings: Settings) -> None:
        self._robot = load_robot(settings)
        self._learner_type = _LEARNERS[settings.method]
        self._stream = RowStream(self._robot, self._learner_type.window_multiples)
        self._period = settings.estimator.period
        self._falsifications = 0
        self._updated_at: int | None = None
        self._update_every = round(self._period * NANOSECONDS)
        self._hold = self._probation = 0.0
        self._learner = self._new_learner()
        self.fault: Fault | None = None
        """What was wrong with the latest state or command."""
        self.estimate = self._report([])
        """The latest estimate."""

    def add_state(self, sample: Sample) -> Estimate | None:
        """Take in a state. Every `estimator.period` of stamps, return a new estimate."""
        accepted, self.fault = self._stream.add_state(sample)
        if not accepted:
            return None
        sample = sample if type(sample[0]) is int else sample._replace(stamp=int(sample[0]))
        last = self._updated_at
        if last is not None and 0 <= sample.stamp - last < self._update_every:
            return None
        self._updated_at = sample.stamp
        elapsed = 0.0 if last is None else (sample.stamp - last) / NANOSECONDS
        # Time that passed in a gap, or ran backwards, brought no data.
        self.estimate = self._report(self._learn(elapsed if self.fault is None else 0.0))
        return self.estimate

    def skip_state(self) -> None:
        """Note that a state was sent but could not be read, so that no row spans it."""
        self._stream.forget()

    def _drop_state(self) -> None:
        """As `skip_state`, for a state that may be another publisher's and so cost nothing."""
        self._stream.drop_state()

    @property
    def _unbounded(self) -> int:
        return self._stream.unbounded

    def add_command(self, command: Command) -> None:
        """Take in a command. `input_source: command` needs it. It tightens an arm's `effort`."""
        self.fault = self._stream.add_command(command)

    def reset(self) -> Estimate:
        """Return to the prior, and stay there for `estimator.reset_hold`."""
        self._learner = self._new_learner()
        self._stream.forget()
        self._hold = self._robot.settings.estimator.reset_hold
        self.estimate = self._report([])
        return self.estimate

    def _learn(self, elapsed: float) -> list[Rows]:
        if self._hold > 0:
            self._hold -= elapsed
            self._stream.forget()
            return []
        blocks = self._stream.rows(self._learner.box())
        if not blocks:
            return []
        if self._learner.learn(blocks, elapsed):
            self._probation -= elapsed
        else:
            self._falsifications += 1
            self._probation = _PROBATION
            self._learner = self._new_learner()
            self._stream.forget()
        return blocks

    def _new_learner(self) -> Learner:
        return self._learner_type(self._robot.prior, self._robot.settings)

    def _report(self, blocks: list[Rows]) -> Estimate:
        learner = self._learner
        learned = learner.parameters()
        doubt = Fault.FALSIFIED.value if self._probation > 0 else learned.doubt
        names = tuple(self._robot.model.names)
        return Estimate(
            ParameterSet(learned.zonotope, learned.box, names, doubt, self._updated_at or 0),
            learner.theta_hat(),
            learner.least_squares.gamma,
            learner.stack.excitation,
            len(learner.stack.entries),
            self._falsifications,
            tuple(blocks),
        )
