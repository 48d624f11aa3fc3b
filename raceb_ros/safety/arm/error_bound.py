"""How far an arm's acceleration can be from the one that the filter's model predicts."""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.sets import Box


class Error(NamedTuple):
    """For a predicted acceleration a, the error's norm is at most ``base + slope @ |a|``."""

    base: float
    slope: Vector

    def at(self, size: Vector) -> float:
        """The bound ρ when |a| ≤ ``size``."""
        return self.base + float(self.slope @ size)


class Prediction(NamedTuple):
    """At one measured state, a torque u gives about a = ``mobility @ (u − bias)``."""

    mobility: Matrix
    bias: Vector
    give: Vector
    """An error of norm ρ is at most ``give * ρ`` in each joint."""
    error: Error
    """From the set and the disturbance, at the measured state alone."""
    speed: Vector
    bare_mobility: Matrix
    """|M₀⁻¹|, entry by entry."""
    lever: Vector


class ErrorBound:
    """A model with a payload from the middle of a box, and its error for any θ in that box."""

    def __init__(self, arm: Arm, box: Box, horizon: float) -> None:
        self._arm, self._horizon = arm, horizon
        self._guess = arm.unknowns.guess(box)
        self._loaded = LoadedArm(arm, self._guess.body)
        payload, self._most_viscous, coulomb = arm.unknowns.split(box.upper)
        self._heaviest = payload[0]
        self._viscous = arm.unknowns.split(box.center)[1]
        self._viscous_error = self._most_viscous - self._viscous
        # Near a limit the sign of the velocity is unknown, so dry friction counts as disturbance.
        self._unmodelled = coulomb + arm.settings.bounds.disturbance

    def predict(self, position: Vector, velocity: Vector) -> Prediction:
        """The model at a measured state."""
        arm, speed = self._arm, np.abs(velocity)
        mobility, bias, acceleration, turning, spin = self._loaded.at(position, velocity)
        inertia, jacobian = arm.inertia(position), arm.jacobian(position)
        bare = np.linalg.inv(inertia)
        absolute = np.abs(bare)

        # The norm of the error that a unit force, and a unit moment, on the payload can cause.
        by_force, by_moment = np.sqrt((jacobian @ bare * jacobian).reshape(2, -1).sum(axis=1))
        _, mass, moment, rotational = self._guess
        linear = by_force * mass + by_moment * moment
        angular = by_force * moment + by_moment * rotational
        torque = self._unmodelled + self._viscous_error * speed
        base = math.sqrt(torque @ absolute @ torque) + linear * math.hypot(*acceleration)
        base += angular * (math.hypot(*turning) + spin @ spin)
        slope = [linear, angular] @ np.linalg.norm(jacobian.reshape(2, 3, -1), axis=1)
        return Prediction(
            mobility,
            bias + self._viscous * velocity,
            np.sqrt(bare.diagonal()),
            Error(base, slope),
            speed,
            absolute,
            arm.lever(inertia, jacobian, self._heaviest),
        )

    def over_tube(self, prediction: Prediction, extra: Vector) -> Error | None:
        """The error throughout the horizon, while q̇ stays within ``extra`` of its measurement.

        ``None`` if the arm moves too far in that time for the bound to close.
        """
        arm, bounds, horizon = self._arm, self._arm.settings.bounds, self._horizon
        absolute, lever = prediction.bare_mobility, prediction.lever
        speed = prediction.speed + extra + np.divide(bounds.position_noise, horizon)
        turn = horizon * float(arm.revolute @ speed)
        if turn >= 1:
            return None
        lever = lever + arm.revolute * (horizon * (lever @ speed) / (1 - turn))
        half = arm.turns * lever
        curved = half @ speed + speed @ half
        kappa = horizon * math.sqrt(curved @ absolute @ curved)
        kept = (1 - kappa) ** 2 - 2 * kappa
        if kappa >= 1 or kept <= 0:
            return None
        turning, drag = speed @ curved, self._most_viscous * extra
        base = prediction.error.base + math.sqrt(drag @ absolute @ drag)
        base += kappa * (arm.weight + turning) + 1.5 * turn * turning
        base += 2 * curved @ bounds.velocity_noise
        slope = prediction.error.slope + kappa * lever + 3 * horizon * curved
        return Error(base / kept, slope / kept)
