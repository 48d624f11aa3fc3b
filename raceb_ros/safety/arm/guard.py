"""The guard for an arm: braking curves choose a command, and a bound on its effect certifies it."""

import math
from collections.abc import Sequence

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.error_bound import Error, ErrorBound, Prediction
from raceb_ros.safety.arm.workspace import survey
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.in_flight import InFlight
from raceb_ros.safety.quadratic_program import nearest_in_band
from raceb_ros.safety.timing import Timing
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import ParameterSet

_SIDES = np.array([[1.0], [-1.0]])
_CREEP = 0.1
_RESERVE = 2.0
_BUDGET = 0.6


class ArmGuard:
    """Arrays with two rows hold the upper side, then the lower side mirrored."""

    caveat = ""

    def __init__(self, arm: Arm) -> None:
        settings = arm.settings
        limits = settings.limits
        self._arm, self._timing = arm, Timing.from_settings(settings)
        self.workspace = survey(arm)
        self._deceleration = self.workspace.deceleration
        self._ends = _SIDES * [limits.position_max, limits.position_min]
        self._tops = _SIDES * [limits.velocity, limits.velocity_min]
        self._efforts = np.array(limits.effort_min), np.array(limits.effort)
        self._position_noise = np.array(settings.bounds.position_noise)
        self._velocity_noise = np.array(settings.bounds.velocity_noise)
        self._in_flight: InFlight[Sequence[float]] = InFlight(self._timing.delay, unknown=())
        self._known_from: int | None = None
        self.use(ParameterSet.from_box(arm.unknowns.prior))

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set's box from now on."""
        self._bound = ErrorBound(self._arm, parameters.box, self._timing.horizon)

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._in_flight.restart()
        self._known_from = None

    def distrust(self) -> None:
        """Each command is certified afresh, so nothing is remembered."""

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The safe torque nearest to the nominal one, in the metric of the inverse inertia."""
        _, horizon, gain, alpha = self._timing
        if self._known_from is None:
            self._known_from = sample.stamp + round(self._timing.delay * NANOSECONDS)
        position, velocity = np.array(sample.position), np.array(sample.velocity)
        model = self._bound.predict(position, velocity)
        distance, closing = self._ends - _SIDES * position, _SIDES * velocity
        braking, knee = self._deceleration, self._deceleration / alpha
        curve = np.sqrt(2 * braking * np.maximum(distance, 0) + knee**2) - knee
        curve += np.clip(alpha * distance, -self._arm.settings.filter.return_speed, 0)
        room = (np.minimum(curve, self._tops) - closing).min(axis=0)

        error = self._bound.over_tube(model, self._velocity_noise + horizon * braking)
        spread = model.give * model.error.at(braking)
        whole = model.give * error.at(braking) if error else math.inf
        top = np.maximum(
            self._tops - _RESERVE * horizon * whole - spread / gain, _CREEP * self._tops
        )
        forward = np.maximum(closing, 0)
        by_curve = gain * (curve - closing) - braking * forward / (forward + knee) - spread
        by_curve -= np.minimum(by_curve.sum(axis=0), 0) / 2
        by_top = gain * (top - closing)
        high, low = np.maximum(np.clip(by_curve, -by_top[::-1], by_top), -braking - spread)
        low = -low

        earlier = [*self._in_flight.at(sample.stamp)]
        torque = self._nearest(model, np.array(nominal), low, high)
        fault = None
        if torque is not None:
            rest = np.abs(np.clip(0, low, high))
            wanted = np.abs(model.mobility @ (torque - model.bias))
            allowed = _BUDGET * (room / model.give).min() / horizon
            if error is None or error.at(wanted) > allowed:
                spare = allowed - error.at(rest) if error else 0.0
                share = spare / (error.slope @ wanted) if spare > 0 else 0.0
                torque = self._nearest(model, model.bias + share * (torque - model.bias), low, high)
        if torque is not None and not self._proven(
            model, error, [*earlier, torque], distance, closing
        ):
            torque = self._nearest(model, model.bias, low, high)
            if torque is not None and not self._proven(
                model, error, [*earlier, torque], distance, closing
            ):
                fault = Fault.INFEASIBLE
                self.why = "cert"
        if torque is None:
            self.why = "qp"
            stop = np.clip(
                np.clip(-gain * velocity, -braking - spread, braking + spread), low, high
            )
            torque, fault = self._closest(model, stop), Fault.INFEASIBLE
        if (distance < 0).any():
            fault = Fault.OUTSIDE
        if fault is None and sample.stamp < self._known_from:
            fault = Fault.NOT_YET_INSIDE
        command = torque.tolist()
        self._in_flight.add(sample.stamp, command)
        return command, room.tolist(), fault

    def _nearest(
        self, model: Prediction, target: Vector, low: Vector, high: Vector
    ) -> Vector | None:
        offset = model.mobility @ model.bias
        return nearest_in_band(
            target,
            model.mobility,
            model.mobility,
            (low + offset, high + offset),
            self._efforts,
            self._arm.settings.filter.solver,
        )

    def _closest(self, model: Prediction, acceleration: Vector) -> Vector:
        scaled = model.mobility / model.give[:, None]
        target = model.bias + np.linalg.solve(model.mobility, acceleration)
        nothing = np.empty(0)
        found = nearest_in_band(
            target,
            scaled.T @ scaled,
            scaled[:0],
            (nothing, nothing),
            self._efforts,
            self._arm.settings.filter.solver,
        )
        return np.clip(target, *self._efforts) if found is None else found

    def _proven(
        self,
        model: Prediction,
        guess: Error | None,
        torques: list,
        distance: Matrix,
        closing: Matrix,
    ) -> bool:
        if guess is None:
            return False
        horizon = self._timing.horizon
        predicted = (np.array(torques) - model.bias) @ model.mobility
        size = np.abs(predicted).max(axis=0)
        assumed = 2 * guess.at(size)
        error = self._bound.over_tube(
            model, self._velocity_noise + horizon * (size + model.give * assumed)
        )
        if error is None or not (norm := error.at(size)) < assumed:
            return False
        pushed = np.maximum([predicted.max(axis=0), -predicted.min(axis=0)], 0)
        fastest = closing + self._velocity_noise + horizon * (pushed + model.give * norm)
        farthest = self._position_noise + horizon * np.maximum(fastest, 0)
        return bool((fastest <= self._tops).all() and (farthest <= distance).all())
