"""The guard for an arm: barriers choose a command, and a bound on its effect certifies it."""

import importlib
from collections.abc import Sequence

import numpy as np

from raceb_ros.arrays import Vector
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.barriers import Band, Barriers
from raceb_ros.safety.arm.error_bound import ErrorBound, Prediction
from raceb_ros.safety.arm.workspace import survey
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.in_flight import InFlight
from raceb_ros.safety.quadratic_program import nearest_in_band
from raceb_ros.safety.timing import Timing
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import ParameterSet

# A command may use this share of what the certificate allows. The rest is for the ticks in which
# it is still in flight.
_BUDGET = 0.8


class ArmGuard:
    """Solves one quadratic program over all joints, and then proves its answer safe."""

    caveat = ""

    def __init__(self, arm: Arm) -> None:
        settings = arm.settings
        self._arm, self.timing = arm, Timing.from_settings(settings)
        self.workspace = survey(arm, self.timing.horizon)
        self.barriers = Barriers(settings, self.timing, self.workspace.deceleration.tolist())
        self._efforts = list(settings.limits.effort_min), list(settings.limits.effort)
        self._solver = settings.filter.solver
        importlib.import_module("daqp" if self._solver == "daqp" else "qpsolvers")  # Now, not late.
        self._in_flight: InFlight[Sequence[float]] = InFlight(self.timing.delay, unknown=())
        self._known_from: int | None = None
        self.use(ParameterSet.from_box(arm.unknowns.prior))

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
        stamp, position, velocity, _ = sample
        if self._known_from is None:
            self._known_from = stamp + round(self.timing.delay * NANOSECONDS)
        model = self.bound.predict(np.array(position), np.array(velocity))
        band, earlier = self.barriers.band(position, velocity, model), self._in_flight.at(stamp)
        torque = self._within_budget(model, band, np.array(nominal))
        proven = torque is not None and self.proves(sample, model, [*earlier, torque])
        if torque is not None and not proven:
            torque = self._nearest(model, band, model.bias)
            proven = torque is not None and self.proves(sample, model, [*earlier, torque])
        fault = None if stamp >= self._known_from else Fault.NOT_YET_INSIDE
        if torque is not None and band.outside:
            fault = Fault.OUTSIDE
        elif torque is None or not proven:
            torque, fault = self._brake(model, band, velocity), Fault.INFEASIBLE
        command = tuple(torque.tolist())
        self._in_flight.add(stamp, command)
        return command, band.margin, fault

    def proves(
        self, sample: Sample, model: Prediction, torques: Sequence[Sequence[float] | Vector]
    ) -> bool:
        """Whether every limit holds for the whole horizon, in whatever order the torques act."""
        horizon = self.timing.horizon
        predicted = (np.array(torques) - model.bias).dot(model.mobility)
        error = model.error(predicted, np.abs(predicted).max(axis=0))
        joints = sample.position, sample.velocity, model.give.tolist(), predicted.T.tolist()
        for (upper, lower), (near, slow), q, v, give, pushes in zip(
            self.barriers.curves, self.barriers.noise, *joints, strict=True
        ):
            rise, fall = max(0.0, *pushes) + give * error, give * error - min(0.0, *pushes)
            up, down = slow + horizon * rise + v, slow + horizon * fall - v
            if not (
                max(rise, fall) < give * model.tube
                and up <= upper.top_speed
                and down <= lower.top_speed
                and near + horizon * max(up, 0.0) + q <= upper.limit
                and near + horizon * max(down, 0.0) - q <= lower.limit
            ):
                return False
        return True

    def _within_budget(self, model: Prediction, band: Band, nominal: Vector) -> Vector | None:
        """The nearest torque in the band, eased off if its own acceleration blurs the model."""
        torque = self._nearest(model, band, nominal)
        if torque is None:
            return None
        wanted = model.mobility.dot(torque - model.bias)
        size = np.abs(wanted)
        used = model.error(wanted[None], size) + max((size / model.give).tolist())
        allowed = _BUDGET * min(model.tube, band.room)
        if used <= allowed:
            return torque
        share = (allowed - model.base) / (used - model.base) if allowed > model.base else 0.0
        return self._nearest(model, band, model.bias + share * (torque - model.bias))

    def _nearest(self, model: Prediction, band: Band, target: Vector) -> Vector | None:
        """In the metric of the inverse inertia, a limit acts on its own joint, as a stop would."""
        mobility, weakest, strongest = model.mobility, *self._efforts
        ends = np.array([weakest + band.low, strongest + band.high])
        ends[:, len(weakest) :] += mobility.dot(model.bias)
        return nearest_in_band(target, mobility, mobility, ends, self._solver)

    def _brake(self, model: Prediction, band: Band, velocity: Sequence[float]) -> Vector:
        """The torque that comes closest to stopping every joint, or to keeping it in the band."""
        hardest = self.workspace.deceleration + model.give * model.standing
        stopping = np.clip(np.multiply(velocity, -self.timing.gain), -hardest, hardest)
        target = model.bias + np.linalg.solve(
            model.mobility, np.clip(stopping, band.low, band.high)
        )
        effect, ends = model.mobility / model.give[:, None], np.array(self._efforts)
        torque = nearest_in_band(target, effect.T @ effect, effect[:0], ends, self._solver)
        return np.clip(target, *ends) if torque is None else torque
