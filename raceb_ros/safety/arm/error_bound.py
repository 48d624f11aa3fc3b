"""How far an arm's acceleration can be from the one that the filter's model predicts."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.sets import Box

# The tube is at least this many times as wide as the error at the measured state asks for.
_HEADROOM = 2.5


class Prediction(NamedTuple):
    """At a measured state, a torque u gives about a = ``mobility @ (u − bias)``.

    While every |q̈| stays below ``give * tube``, q̈ is within ``give`` × ρ of a throughout the
    horizon, for every θ in the set. With the payload frame's accelerations ``jacobian @ a``,
    ρ = ``base + slope @ |a| + linear × |their linear part| + angular × |their angular part|``.
    """

    mobility: Matrix
    jacobian: Matrix
    bias: Vector
    give: Vector
    slope: Vector
    tube: float
    standing: float
    """What ``base`` would be if the state did not change."""
    base: float
    """Infinite if the arm moves too far within the horizon to be bounded."""
    linear: float
    angular: float


class ErrorBound:
    """A model with a payload from the middle of a box, and its error for any θ in that box."""

    def __init__(self, arm: Arm, box: Box, horizon: float, least_tube: float) -> None:
        bounds, guess = arm.settings.bounds, arm.unknowns.guess(box)
        payload, most_viscous, coulomb = arm.unknowns.split(box.upper)
        self._arm, self._loaded = arm, LoadedArm(arm, guess.body)
        self._viscous = arm.unknowns.split(box.center)[1]
        # Near a limit the sign of the velocity is unknown, so dry friction counts as disturbance.
        friction = coulomb + bounds.disturbance, most_viscous - self._viscous, most_viscous
        noise = bounds.position_noise, bounds.velocity_noise
        self._joints = np.array([*friction, *noise, arm.rotor_inertia, arm.revolute])
        heaviest = payload[0], arm.settings.payload.radius, arm.weight(payload[0])
        self._constants = np.array([horizon, least_tube, *heaviest, *guess[1:]])

    def predict(self, position: Vector, velocity: Vector) -> Prediction:
        """The model at a measured state, and the terms of its error."""
        arm = self._arm
        mobility, bias, acceleration, turning = self._loaded.at(position, velocity)
        jacobian = arm.jacobian(position)
        terms = _error_terms(
            arm.inertia(position), arm.mobility(position), jacobian, velocity, acceleration,
            turning, arm.turns, self._joints, self._constants,
        )  # fmt: skip
        return Prediction(mobility, jacobian, bias + self._viscous * velocity, *terms)


@compiled
def _error_terms(
    inertia: Matrix,
    mobility: Matrix,
    jacobian: Matrix,
    velocity: Vector,
    acceleration: float,
    turning: float,
    turns: Matrix,
    joints: Matrix,
    constants: Vector,
) -> tuple[Vector, Vector, float, float, float, float, float]:
    """The table of docs/theory.md, "The arm's filter", from the bare arm's inertia and mobility."""
    unmodelled, viscous_error, viscous, position_noise, velocity_noise, rotor, revolute = joints
    horizon, least_tube, mass, radius, weight, mass_error, moment_error, inertia_error = constants
    count = len(velocity)
    give, lever, speed, torque, drag, curved = np.zeros((6, count))

    # At the measured state: friction and the disturbance, and the payload's force and moment.
    by_force, by_moment = _response(jacobian, 0, mobility), _response(jacobian, 3, mobility)
    linear = by_force * mass_error + by_moment * moment_error
    angular = by_force * moment_error + by_moment * inertia_error
    for i in range(count):
        torque[i] = unmodelled[i] + viscous_error[i] * abs(velocity[i])
    standing = _dual(torque, mobility) + linear * acceleration + angular * turning

    # The tube, with each joint's highest speed w in it and its lever L.
    tube = max(least_tube, _HEADROOM * standing)
    for i in range(count):
        give[i] = sqrt(mobility[i, i])
        extra = velocity_noise[i] + position_noise[i] / horizon + horizon * tube * give[i]
        speed[i], drag[i] = abs(velocity[i]) + extra, viscous[i] * extra
        reach = _length(jacobian, 0, i) + radius * _length(jacobian, 3, i)
        lever[i] = sqrt(abs(inertia[i, i] - rotor[i] + mass * reach * reach))
    turn, sweep = horizon * _dot(revolute, speed), horizon * _dot(lever, speed)
    for i in range(count):
        lever[i] += revolute[i] * sweep / (1 - turn) if turn < 1 else 0.0
    for i in range(count):
        for j in range(count):
            curved[i] += (turns[i, j] * lever[j] + turns[j, i] * lever[i]) * speed[j]

    # What moving through the tube adds.
    kappa, swirl = horizon * _dual(curved, mobility), _dot(speed, curved)
    base = standing + _dual(drag, mobility) + kappa * (weight + swirl)
    base += 1.5 * turn * swirl + 2 * _dot(curved, velocity_noise)
    kept = 1 - 4 * kappa + kappa * kappa
    if not (turn < 1 and kappa < 1 and kept > 0):
        base, kept = inf, 1.0
    slope = np.zeros(count)
    for i in range(count):
        slope[i] = (kappa * lever[i] + 3 * horizon * curved[i]) / kept
    return give, slope, tube, standing, base / kept, linear / kept, angular / kept


@compiled
def _dot(first: Vector, second: Vector) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@compiled
def _dual(torque: Vector, mobility: Matrix) -> float:
    """A bound on the norm of any torque within ±``torque``."""
    total = 0.0
    for i in range(len(torque)):
        for j in range(len(torque)):
            total += torque[i] * abs(mobility[i, j]) * torque[j]
    return sqrt(total)


@compiled
def _response(jacobian: Matrix, first_row: int, mobility: Matrix) -> float:
    """A bound on the norm of the torque from a unit force, or a unit moment, on the payload."""
    total = 0.0
    for row in range(first_row, first_row + 3):
        for i in range(len(mobility)):
            for j in range(len(mobility)):
                total += jacobian[row, i] * mobility[i, j] * jacobian[row, j]
    return sqrt(abs(total))


@compiled
def _length(jacobian: Matrix, row: int, column: int) -> float:
    x, y, z = jacobian[row, column], jacobian[row + 1, column], jacobian[row + 2, column]
    return sqrt(x * x + y * y + z * z)
