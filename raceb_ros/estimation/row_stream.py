"""From a stream of states and commands to regression rows."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from raceb_ros.estimation.history import History
from raceb_ros.estimation.joint.rows import JointRows
from raceb_ros.estimation.paper.rows import ModelRows
from raceb_ros.estimation.rows import Rows
from raceb_ros.estimation.torque_sources import torque_source
from raceb_ros.estimation.window import LONG_WINDOW, Window
from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import StateGate, copied
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.loading import Robot
from raceb_ros.samples import NANOSECONDS, Command, OverriddenSample, Sample
from raceb_ros.sets import Box

RowMaker = Callable[[Window, list[int], Box], list[Rows]]
# A step has room for another state if it is this many times as long as the short ones of late.
_TWO_STEPS, _STEPS_KEPT = 1.75, 100


class RowStream:
    """Keeps the latest unbroken run of good samples, and forms rows from it on request."""

    def __init__(self, robot: Robot, window_multiples: tuple[int, ...]) -> None:
        settings = robot.settings
        self._gate = StateGate(robot)
        self._source = torque_source(settings)
        self._make_rows = _row_maker(robot)
        if settings.model == "arm":  # Its rows have no form that is free of velocity noise.
            window_multiples += (LONG_WINDOW,)
        self._spans = [multiple * settings.estimator.window for multiple in window_multiples]
        # Commands trail their states, so a window may have to end a few samples back.
        memory = round((self._spans[-1] + 5 * settings.bounds.period) * NANOSECONDS)
        self._history = History(len(settings.joints), memory)
        self._by_effort, self._dropped = settings.input_source == "effort", False
        self._steps: deque[int] = deque(maxlen=_STEPS_KEPT)
        self._resumed = -math.inf  # The stamp of the first state after the latest gap.
        self.unbounded = 0
        """How many windows gave no rows because the motion in them could not be bounded."""

    def add_state(self, sample: Sample) -> tuple[bool, Fault | None]:
        """Whether the state was accepted, and what was wrong with it."""
        last = self._gate.last
        admitted, fault = self._gate.admit(sample)
        if admitted is None:
            if fault is not Fault.STAMP_REPEATED:
                self.drop_state()
            elif last != (sample[0], *map(copied, sample[1:])):
                self._history.clear()  # The stamps cannot show how much time it took with it.
            return False, fault
        if fault is not None or isinstance(sample, OverriddenSample):
            # Whatever acted meanwhile, such as the fallback, was not told to us in time.
            self._source.restart()
            self._resumed = admitted.stamp
        # A driver that repeats a moving state has lost its robot.
        frozen = self._gate.repeated_since is not None and any(admitted.velocity)
        if last is None or fault or frozen or not self._keeps_step(admitted.stamp - last.stamp):
            self._history.clear()
        if not self._source.usable(admitted):
            self._history.clear()
            return True, Fault.EFFORT_MISSING
        self._history.append(admitted)
        return True, fault

    def drop_state(self) -> None:
        """Note a useless state, which may be the robot's own or another publisher's."""
        self._dropped = self._by_effort

    def add_command(self, command: Command) -> Fault | None:
        """Note a command, and return what was wrong with it."""
        stamp = None if command.stamp is None else int(command.stamp)
        newest = stamp if self._gate.last is None else self._gate.last.stamp
        if newest is None or (stamp is not None and stamp < self._resumed):
            return None
        return self._source.add_command(
            Command(stamp, copied(command.torque), command.number), newest
        )

    def forget(self) -> None:
        """Let no later row use the samples so far."""
        self._history.clear()

    def rows(self, theta: Box) -> list[Rows]:
        """The rows of each window that the samples cover, shortest first, for any θ in the box."""
        samples = self._history.samples()
        if len(samples.stamps) < 3:
            return []
        stamps, position, velocity, efforts = samples.part(self._source.known(samples.stamps))
        if len(stamps) < 3:
            return []
        time = (stamps - stamps[-1]) / NANOSECONDS
        window = Window(time, position, velocity, self._source.torque(stamps, efforts))
        starts = window.starts(self._spans)
        blocks = self._make_rows(window, starts, theta) if starts else []
        finite = [rows for rows in blocks if math.isfinite(np.concatenate(rows, axis=None).sum())]
        self.unbounded += len(blocks) - len(finite)
        return finite

    def _keeps_step(self, step: int) -> bool:
        """Whether none of the robot's own states, with its share of the effort, is missing."""
        steps, dropped, self._dropped = self._steps, self._dropped, False
        in_step = not dropped or (
            bool(steps) and step < _TWO_STEPS * sorted(steps)[len(steps) // 10]
        )
        steps.append(step)
        return in_step


def _row_maker(robot: Robot) -> RowMaker:
    model, _, settings = robot
    if isinstance(model, SingleJoint):
        return JointRows(model, settings)
    if isinstance(model, ControlAffineModel):
        return ModelRows(model, settings)
    from raceb_ros.estimation.arm.rows import ArmRows  # It needs the `arm` extra.

    return ArmRows(model)
