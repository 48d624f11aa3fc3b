"""The guard for an arm: barriers choose a command, and a bound on its effect certifies it."""

from collections.abc import Sequence
from math import inf

import numpy as np

from raceb_ros.faults import Fault
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.near import NOBODY
from raceb_ros.safety.arm.space import shape_names
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.safety.arm.widening import Widening
from raceb_ros.safety.decision import Protection
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import ParameterSet

_LOOK_AHEAD_PERIOD = 4_500_000  # Nanoseconds of stamps. At 1 kHz, that is every fifth state.


class ArmGuard:
    """Solves one quadratic program over all joints, and then proves its answer safe."""

    caveat = ""

    def __init__(self, arm: Arm) -> None:
        self.stages = stages = Stages(arm, world := surroundings(arm))
        self._names = shape_names(world)
        self._widening = Widening(stages, arm.unknowns.prior)
        self._hold = round(arm.settings.estimator.reset_hold * NANOSECONDS)
        model, book = stages.scene.model, stages.scene.drive.book[0]
        self._delay, self._period = model.delay, model.horizon - model.delay
        self._settling, self._lags = float(book.settled), bool(book.lags)

        # Stamps: of the first state since a restart, the last state, the last look-ahead, and the
        # state from which a wider set must be in use.
        self._started: int | None = None
        self._stamp = self._looked_at = self._widen_by = 0
        self._unsure_until = 0.0  # Seconds from the restart, until which nothing is certified.
        self._sent_any = False

        # Import the solver now, not in the middle of the control loop.
        limits, rest = arm.settings.limits, np.zeros(arm.tree.nv)
        stages.start_at(np.clip(rest, limits.position_min, limits.position_max), rest)
        stages.solver.give_way()

    @property
    def widening(self) -> bool:
        """Whether it still relies on an earlier set, while the arm slows down for a wider one."""
        return self._widening.target is not None

    @property
    def due(self) -> bool:
        """Whether it is time to look ahead."""
        return self._stamp - self._looked_at >= _LOOK_AHEAD_PERIOD and self._started is not None

    @property
    def obstruction(self) -> str:
        """The pair that the last tick found too close for its speed, if any."""
        scene = self.stages.scene
        if (culprit := scene.near.book[0].culprit) == NOBODY:
            return ""
        return "{} is too close to {}".format(*(self._names[x] for x in scene.space.pairs[culprit]))

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set's box: from now on, or if it is wider, once the arm can bear it."""
        if not self.widening:
            self._widen_by = self._stamp + self._hold
        at_once = self._started is None or bool(parameters.doubt)
        self._widening.take(parameters.box, at_once=at_once)

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._started = None

    def distrust(self) -> None:
        """A command may have come late, and a drive that lags is behind for longer than that."""
        if self._lags:
            self._unsure_until = self.stages.scene.drive.book[0].now + self._settling

    def prepare(self) -> None:
        """Look ahead from the last state, if that is due. `protect` does it if nobody has."""
        if not self.due:
            return
        self._looked_at, target = self._stamp, self._widening.target
        if target is not None and self._stamp >= self._widen_by:
            self._widening.take(target, at_once=True)
        if self.widening:
            self._widening.step()
        else:
            self.stages.look_ahead.update()

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection | None:
        """The safe torque nearest to the nominal one, unless the state is unexpected."""
        self.prepare()
        stages, stamp = self.stages, sample[0]
        stages.measure(sample[1], sample[2], nominal)
        since = inf if self._started is None else (stamp - self._stamp) / NANOSECONDS
        if not stages.follows(since):
            return None
        if self._started is None:
            self._started, elapsed = stamp, self._period if self._sent_any else inf
            self._start(stamp)
        else:
            elapsed = min(since, self._period)
        self._stamp, now = stamp, (stamp - self._started) / NANOSECONDS

        inside, admitted = stages.pose(now, elapsed)
        torque = stages.nominal if admitted else stages.solver.solve()
        conflict = torque is None
        proven, allowed = stages.judge(self._braking() if conflict else torque)
        fault = None
        if allowed < inf or not (proven and inside) or now < self._unsure_until:
            fault = self._think_again(now, inside, conflict, proven, allowed)
        command, margin = stages.answer()
        return command, margin, fault

    def _start(self, stamp: int) -> None:
        self.stages.restart()
        self._looked_at, self._widen_by = stamp, min(self._widen_by, stamp + self._hold)
        self._unsure_until, self._sent_any = self._delay, True

    def _think_again(
        self, now: float, inside: bool, conflict: bool, proven: bool, allowed: float
    ) -> Fault | None:
        """Try a calmer command, and then braking. Return why the last is not certified."""
        stages = self.stages
        known = now >= self._settling  # Before that, the torque from before the restart may act.
        if not conflict and (allowed < inf or (known and inside and not proven)):
            proven = stages.calm_down(allowed if allowed < inf else 0.0)
        if not inside:
            return Fault.INFEASIBLE if conflict and not proven else Fault.OUTSIDE
        if known and not proven:
            proven, allowed = stages.judge(self._braking())
            if not proven and allowed < inf:
                proven = stages.calm_down(allowed)
        if proven and now >= self._unsure_until:
            return None
        return Fault.INFEASIBLE if known and not proven else Fault.NOT_YET_INSIDE

    def _braking(self) -> Vector:
        return self.stages.nearest_to_braking(self.stages.scene.braking.summary[0].rate)
