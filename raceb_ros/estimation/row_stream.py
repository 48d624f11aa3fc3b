"""From a stream of states and commands to regression rows."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from raceb_ros.arrays import Vector, as_matrix
from raceb_ros.estimation.joint_rows import JointRows
from raceb_ros.estimation.model_rows import ModelRows
from raceb_ros.estimation.rows import Rows
from raceb_ros.estimation.torque_sources import (
    MOST_SAMPLES,
    CommandSource,
    EffortSource,
    TorqueSource,
)
from raceb_ros.estimation.window import Window
from raceb_ros.faults import Fault
from raceb_ros.gate import StateGate
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.loading import Robot
from raceb_ros.models.single_joint import SingleJoint
from raceb_ros.samples import NANOSECONDS, Command, Sample

RowMaker = Callable[[Window, list[int], Vector], list[Rows]]


class RowStream:
    """Keeps the latest unbroken run of good samples, and forms rows from it on request."""

    def __init__(self, robot: Robot, window_multiples: tuple[int, ...]) -> None:
        settings = robot.settings
        self._gate = StateGate(settings)
        source = EffortSource if settings.input_source == "effort" else CommandSource
        self._source: TorqueSource = source(settings)
        self._make_rows = _row_maker(robot)
        if settings.model == "arm":  # Its rows have no form that is free of velocity noise.
            window_multiples += (2 * window_multiples[-1],)
        self._spans = [multiple * settings.estimator.window for multiple in window_multiples]
        # Commands trail their states, so a window may have to end a few samples back.
        self._memory = round((self._spans[-1] + 5 * settings.bounds.period) * NANOSECONDS)
        self._samples: deque[Sample] = deque(maxlen=MOST_SAMPLES)

    def add_state(self, sample: Sample) -> tuple[bool, Fault | None]:
        """Whether the state was accepted, and what was wrong with it."""
        accepted, fault = self._gate.admit(sample)
        if accepted and not self._source.usable(sample):
            self._samples.clear()
            return True, Fault.EFFORT_MISSING
        if fault is not None and not (self._samples and sample == self._samples[-1]):
            self._samples.clear()  # A dropped state takes the torque of its interval with it.
            if fault is Fault.TIME_JUMPED_BACK:
                self._source.restart()
        if accepted:
            self._samples.append(sample)
        return accepted, fault

    def add_command(self, command: Command) -> Fault | None:
        """Note a command, and return what was wrong with it."""
        newest = command.stamp if self._gate.stamp is None else self._gate.stamp
        return None if newest is None else self._source.add_command(command, newest)

    def forget(self) -> None:
        """Let no later row use the samples so far."""
        self._samples.clear()

    def rows(self, magnitude: Vector) -> list[Rows]:
        """The rows of each window that the samples cover, shortest first."""
        samples = self._samples
        oldest = samples[-1].stamp - self._memory if samples else 0
        while samples and samples[0].stamp < oldest:
            samples.popleft()
        if len(samples) < 3:
            return []
        stamps = np.array([sample.stamp for sample in samples], dtype=np.int64)
        known = self._source.known(stamps)
        stamps, used = stamps[known], list(samples)[known]
        if len(stamps) < 3:
            return []
        window = Window(
            (stamps - stamps[-1]) / NANOSECONDS,
            as_matrix([sample.position for sample in used]),
            as_matrix([sample.velocity for sample in used]),
            self._source.torque(stamps, [sample.effort for sample in used]),
        )
        starts = window.starts(self._spans)
        blocks = self._make_rows(window, starts, magnitude) if starts else []
        return [rows for rows in blocks if math.isfinite(np.concatenate(rows, axis=None).sum())]


def _row_maker(robot: Robot) -> RowMaker:
    model, _, settings = robot
    if isinstance(model, SingleJoint):
        return JointRows(model, settings)
    if isinstance(model, ControlAffineModel):
        return ModelRows(model, settings)
    from raceb_ros.estimation.arm_rows import ArmRows  # It needs the `arm` extra.

    return ArmRows(model)
