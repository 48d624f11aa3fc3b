"""The guard for an arm: barriers choose a command, and a bound on its effect certifies it."""

from collections.abc import Sequence
from functools import partial
from math import inf
from struct import Struct

import numpy as np

from raceb_ros.arrays import Vector
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm import constraints, drive
from raceb_ros.safety.arm.bound.tube import empty_tube
from raceb_ros.safety.arm.compiled import bind
from raceb_ros.safety.arm.dynamics import Dynamics
from raceb_ros.safety.arm.look_ahead import LookAhead
from raceb_ros.safety.arm.model import build_model, write_box
from raceb_ros.safety.arm.program import Solver, empty_program
from raceb_ros.safety.arm.scene import Scene
from raceb_ros.safety.arm.tick import AGAIN, Tick, aim_at_braking, judge, pose, temper
from raceb_ros.safety.arm.tuning import build_tuning
from raceb_ros.safety.arm.widening import Widening
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.timing import Timing
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import Box, ParameterSet

_LOOK_AHEAD_PERIOD = 4_500_000  # Nanoseconds of stamps. At 1 kHz, that is every fifth state.


class ArmGuard:
    """Solves one quadratic program over all joints, and then proves its answer safe."""

    caveat = ""

    def __init__(self, arm: Arm) -> None:
        settings, count = arm.settings, arm.tree.nv
        self._arm, timing = arm, Timing.from_settings(settings)
        self._reordered = not isinstance(arm.to_tree, slice)
        # Each tick overwrites these arrays, which is quicker than making new ones.
        self._inputs, self._middle, self._still = np.zeros((3, count)), *np.zeros((2, count))
        self._write_inputs = partial(Struct(f"{3 * count}d").pack_into, self._inputs.data, 0)
        position, self._velocity, self._nominal = self._inputs
        self._find_middle = partial(np.dot, np.array([1, timing.horizon / 2]), self._inputs[:2])

        self._model = model = build_model(arm, timing, position, self._velocity)
        tube, tuning = (
            empty_tube(self._middle, timing.horizon),
            build_tuning(model, settings.filter),
        )
        self._dynamics = Dynamics(arm)
        self._look_ahead = LookAhead(arm, model, tuning.whole[0].braking_rate, tuning.creep)
        self.scene = Scene(
            model, tube, drive.empty_drive(model, len(tube.error)), self._look_ahead.braking,
            tuning, np.zeros(count),
        )  # fmt: skip
        program = empty_program(count, count * constraints.ROWS_PER_JOINT)
        self._solver = Solver(program, tube.reference.mobility, settings.filter.solver)
        tick = Tick(self.scene, self._dynamics.terms, program, self._nominal)
        self._pose = bind(pose, tick, 0.0, 0.0)
        self._judge = bind(judge, tick, self._nominal)
        self._temper = bind(temper, tick, self._nominal, 0.0)
        self._aim_at_braking = bind(aim_at_braking, tick, 0.0)

        self._started: int | None = None  # The stamp of the first state since a restart.
        self._stamp: int | None = None
        self._looked_at = self._widen_by = 0
        self._hold = round(settings.estimator.reset_hold * NANOSECONDS)
        joints = model.joints
        self._settling = (
            timing.delay + (joints["effort_limit"].sum(1) / joints["effort_rate"]).max()
        )
        self._widening = Widening(arm.unknowns.prior)
        self._rely_on(arm.unknowns.prior)
        self._warm_up()

    @property
    def widening(self) -> bool:
        """Whether it still relies on an earlier set, while the arm slows down for a wider one."""
        return self._widening.target is not None

    @property
    def due(self) -> bool:
        """Whether it is time to look ahead."""
        if self._started is None or self._stamp is None:
            return False
        return self._stamp - self._looked_at >= _LOOK_AHEAD_PERIOD

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set's box: from now on, or if it is wider, once the arm can bear it."""
        if not self.widening:
            self._widen_by = (self._stamp or 0) + self._hold
        before, at_once = self._widening.box, self._started is None or bool(parameters.doubt)
        self._widening.take(parameters.box, at_once=at_once)
        box = self._widening.box
        if (box.lower != before.lower).any() or (box.upper != before.upper).any():
            self._rely_on(box)
        if self.widening:
            self._widen()

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._started = None

    def distrust(self) -> None:
        """Each command is certified afresh, so there is nothing to forget."""

    def prepare(self) -> None:
        """Look ahead from the last state, if that is due. `protect` does it if nobody has."""
        if not self.due:
            return
        self._looked_at = self._stamp or 0
        if self.widening:
            self._widen()
        else:
            self._look_ahead.update()

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The safe torque nearest to the nominal one."""
        self.prepare()
        stamp, last = sample[0], self._stamp
        self._measure(sample[1], sample[2], nominal)
        if self._started is None:
            self._started = self._looked_at = stamp
            drive.restart(self._model, self.scene.drive)
            self._look_ahead.restart()
        self._stamp, now = stamp, (stamp - self._started) / NANOSECONDS
        elapsed = inf if last is None or stamp <= last else (stamp - last) / NANOSECONDS
        inside, admitted = self._pose(now, elapsed)
        proven, allowed = self._judge(self._nominal if admitted else self._solver.solve())
        fault = None
        if allowed < inf or not (proven and inside) or now < self._model.delay:
            fault = self._think_again(now, inside, admitted, proven, allowed)
        command, margin = self.scene.drive.command, self.scene.margin
        if self._reordered:
            command, margin = command[self._arm.from_tree], margin[self._arm.from_tree]
        return tuple(command.tolist()), margin.tolist(), fault

    def coast(self, position: Vector, velocity: Vector) -> bool:
        """For `raceb check`: whether q̈ = 0 could be certified here, but for the position limits."""
        self._started = self._stamp = None
        self._measure(position.tolist(), velocity.tolist(), self._still.tolist())
        drive.restart(self._model, self.scene.drive)
        self._look_ahead.restart()
        self._pose(0.0, inf)
        return bool(
            (self.scene.tuning.joints["room"] < self.scene.tuning.joints["top_speed"]).all()
        )

    def _think_again(
        self, now: float, inside: bool, admitted: bool, proven: bool, allowed: float
    ) -> Fault | None:
        """Try a calmer command, and then braking. Return why the last is not certified."""
        conflict = not admitted and self._solver.conflict
        if not inside:
            return Fault.INFEASIBLE if conflict and not proven else Fault.OUTSIDE
        known = now >= self._settling  # Before that, the torque from before the restart may act.
        if allowed < inf or (known and not proven):
            self._aim_at_braking(0.0)
            self._temper(self._solver.solve(), allowed if allowed < inf else 0.0)
            proven = self._judge(self.scene.drive.command)[0]
        if known and not proven:
            self._aim_at_braking(self.scene.braking.summary[0].rate)
            proven = self._judge(self._solver.solve())[0]
        if proven and now >= self._model.delay:
            return None
        return Fault.INFEASIBLE if known else Fault.NOT_YET_INSIDE

    def _measure(
        self, position: Sequence[float], velocity: Sequence[float], nominal: Sequence[float]
    ) -> None:
        self._write_inputs(*position, *velocity, *nominal)
        if self._reordered:
            self._inputs[:] = self._inputs[:, self._arm.to_tree]
        self._find_middle(self._middle)
        self._dynamics.evaluate(self._middle, self._velocity, self._still)

    def _rely_on(self, box: Box) -> None:
        payload = write_box(self._model, self._arm, box)
        self._dynamics.carry((payload.lightest + payload.heaviest) / 2, payload.point)
        self._look_ahead.dynamics.carry(payload.heaviest, payload.point)

    def _widen(self) -> None:
        target = self._widening.target
        assert target is not None
        if (self._stamp or 0) >= self._widen_by:
            self._widening.take(target, at_once=True)
        elif self._widening.step(self._bearable):
            return
        self._rely_on(self._widening.box)
        self._look_ahead.update()

    def _bearable(self, box: Box) -> bool:
        """Whether the last tick would have been certified with this box, which it now relies on."""
        self._rely_on(box)
        self._look_ahead.update()
        self._dynamics.evaluate(self._middle, self._velocity, self._still)
        return self._pose(AGAIN, 0.0)[0] and self._judge(self.scene.drive.command)[0]

    def _warm_up(self) -> None:
        """Compile and import everything now, not in the middle of the control loop."""
        limits, rest = self._arm.settings.limits, self._still.tolist()
        self.protect(Sample(0, np.clip(rest, limits.position_min, limits.position_max), rest), rest)
        self._solver.solve()
        self._started = self._stamp = None
