"""The guard for an arm: barriers choose a command, and a bound on its effect certifies it."""

from collections.abc import Sequence

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.barriers import constraints
from raceb_ros.safety.arm.certificate import proves
from raceb_ros.safety.arm.error_bound import ErrorBound, Prediction
from raceb_ros.safety.arm.joint_table import joint_table
from raceb_ros.safety.arm.workspace import survey
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.in_flight import InFlight
from raceb_ros.safety.quadratic_program import nearest_in_band
from raceb_ros.safety.timing import Timing
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import ParameterSet


class ArmGuard:
    """Solves one quadratic program over all joints, and then proves its answer safe."""

    caveat = ""

    def __init__(self, arm: Arm) -> None:
        settings = arm.settings
        self._arm, self.timing = arm, Timing.from_settings(settings)
        delay, horizon, gain, alpha = self.timing
        self.workspace = survey(arm, horizon)
        self.joints = joint_table(settings, self.workspace.deceleration)
        self._tuning = horizon, gain, alpha, settings.filter.return_speed
        self._solver = settings.filter.solver
        self._in_flight: InFlight[Vector] = InFlight(delay, unknown=())
        self._known_from: int | None = None
        self.use(ParameterSet.from_box(arm.unknowns.prior))
        self._warm_up()

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set's box from now on."""
        self.bound = ErrorBound(
            self._arm, parameters.box, self.timing.horizon, self.workspace.least_tube
        )

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._in_flight.restart()
        self._known_from = None

    def distrust(self) -> None:
        """Each command is certified afresh, so there is nothing to forget."""

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The safe torque nearest to the nominal one."""
        stamp = sample.stamp
        position, velocity = np.array(sample.position, float), np.array(sample.velocity, float)
        if self._known_from is None:
            self._known_from = stamp + round(self.timing.delay * NANOSECONDS)
        model, target = self.bound.predict(position, velocity), np.array(nominal, float)
        ends, margin, outside = constraints(
            model, target, position, velocity, self.joints, self._tuning
        )
        earlier, proven = self._in_flight.at(stamp), False
        for aim in (target, model.bias):
            # In the metric of the inverse inertia, a limit acts on its own joint, as a stop would.
            torque = nearest_in_band(aim, model.mobility, model.mobility, ends, self._solver)
            if torque is None:
                break
            acting = np.array([*earlier, torque])
            if proven := proves(model, acting, position, velocity, self.joints, self._tuning[0]):
                break

        fault = None if stamp >= self._known_from else Fault.NOT_YET_INSIDE
        if torque is not None and outside:
            fault = Fault.OUTSIDE
        elif torque is None or not proven:
            torque, fault = self._brake(model, ends, velocity), Fault.INFEASIBLE
        self._in_flight.add(stamp, torque)
        return tuple(torque.tolist()), margin.tolist(), fault

    def _brake(self, model: Prediction, ends: Matrix, velocity: Vector) -> Vector:
        """The torque that comes closest to stopping every joint, or to keeping it in its band."""
        efforts, band = np.hsplit(ends, 2)
        hardest = self.workspace.deceleration + model.give * model.standing
        stopping = np.clip(-self.timing.gain * velocity, -hardest, hardest)
        wanted = np.clip(stopping + model.mobility @ model.bias, band[0], band[1])
        target = np.linalg.solve(model.mobility, wanted).astype(np.float64)
        effect = model.mobility / model.give[:, None]
        torque = nearest_in_band(target, effect.T @ effect, effect[:0], efforts, self._solver)
        return np.clip(target, efforts[0], efforts[1]) if torque is None else torque

    def _warm_up(self) -> None:
        """Compile and import everything now, not in the middle of the control loop."""
        position, rest = self.workspace.poses[0].copy(), np.zeros(len(self.joints))
        self.protect(Sample(0, position.tolist(), rest.tolist()), (rest + 1e9).tolist())
        model = self.bound.predict(position, rest)
        proves(model, rest[None], position, rest, self.joints, self.timing.horizon)
        self.restart()
