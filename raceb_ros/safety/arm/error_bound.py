"""How far an arm's acceleration can be from the one that the filter's model predicts."""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.sets import Box

# The tube is at least this many times as wide as the error at the measured state asks for.
_HEADROOM = 2.5


class Prediction(NamedTuple):
    """At a measured state, a torque u gives about a = ``mobility @ (u − bias)``.

    While each q̇ stays within ``give * tube`` × the horizon of its true value at the measurement,
    q̈ is within ``give * error(a)`` of a, for every θ in the set.
    """

    mobility: Matrix
    bias: Vector
    give: Vector
    tube: float
    standing: float
    """The error at a = 0 if the state did not change."""
    base: float
    """The error at a = 0. Infinite if the arm moves too far in the horizon to be bounded."""
    slope: Vector
    jacobian: Matrix
    linear: float
    angular: float

    def error(self, accelerations: Matrix, size: Vector) -> float:
        """ρ, while the arm is given any of these rows, all with |a| ≤ ``size``."""
        linear, angular, hypot = self.linear, self.angular, math.hypot
        twists = accelerations.dot(self.jacobian.T).tolist()
        payload = max([linear * hypot(*each[:3]) + angular * hypot(*each[3:]) for each in twists])
        return self.base + payload + float(self.slope.dot(size))


class ErrorBound:
    """A model with a payload from the middle of a box, and its error for any θ in that box."""

    def __init__(self, arm: Arm, box: Box, horizon: float, least_tube: float) -> None:
        self._arm, self._horizon, self._least_tube = arm, horizon, least_tube
        self._guess = arm.unknowns.guess(box)
        self._loaded = LoadedArm(arm, self._guess.body)
        payload, self._most_viscous, coulomb = arm.unknowns.split(box.upper)
        self._heaviest = float(payload[0])
        self._weight = arm.weight(self._heaviest)
        self._viscous = arm.unknowns.split(box.center)[1]
        self._viscous_error = self._most_viscous - self._viscous
        bounds = arm.settings.bounds
        # Near a limit the sign of the velocity is unknown, so dry friction counts as disturbance.
        self._unmodelled = coulomb + bounds.disturbance
        self._velocity_noise = np.array(bounds.velocity_noise)
        self._noise = self._velocity_noise + np.divide(bounds.position_noise, horizon)

    def predict(self, position: Vector, velocity: Vector) -> Prediction:
        """The model at a measured state, and the terms of its error."""
        arm, horizon, speed = self._arm, self._horizon, np.abs(velocity)
        mobility, bias, acceleration, turning = self._loaded.at(position, velocity)
        bare, jacobian = arm.mobility(position), arm.jacobian(position)
        absolute, give = np.abs(bare), np.sqrt(bare.diagonal())

        def dual(torque: Vector) -> float:
            return math.sqrt(absolute.dot(torque).dot(torque))

        # What a unit force and a unit moment on the payload do, and so its unit accelerations.
        responses = jacobian.dot(bare).dot(jacobian.T).diagonal().tolist()
        by_force, by_moment = math.sqrt(sum(responses[:3])), math.sqrt(sum(responses[3:]))
        _, mass, moment, rotational = self._guess
        linear = by_force * mass + by_moment * moment
        angular = by_force * moment + by_moment * rotational
        standing = dual(self._unmodelled + self._viscous_error * speed)
        standing += linear * acceleration + angular * turning

        tube = max(self._least_tube, _HEADROOM * standing)
        extra = self._noise + horizon * tube * give
        speed += extra
        turn = horizon * float(arm.revolute.dot(speed))
        lever = arm.lever(arm.inertia(position), jacobian, self._heaviest)
        lever += arm.revolute * (horizon * lever.dot(speed) / (1 - turn) if turn < 1 else 0.0)
        curved = arm.turns.dot(lever * speed) + lever * speed.dot(arm.turns)
        kappa, swirl = horizon * dual(curved), float(speed.dot(curved))
        kept = (1 - kappa) ** 2 - 2 * kappa
        base = standing + dual(self._most_viscous * extra) + kappa * (self._weight + swirl)
        base += 1.5 * turn * swirl + 2 * float(curved.dot(self._velocity_noise))
        if not (turn < 1 and kappa < 1 and kept > 0):
            base, kept = math.inf, 1.0
        return Prediction(
            mobility,
            bias + self._viscous * velocity,
            give,
            tube,
            standing,
            base / kept,
            kappa / kept * lever + 3 * horizon / kept * curved,
            jacobian,
            linear / kept,
            angular / kept,
        )
