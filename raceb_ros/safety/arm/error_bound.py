"""How far an arm's acceleration can be from the one that the filter's model predicts."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY, LoadedArm, Terms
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


Constants = tuple[Matrix, Matrix, Vector]
"""What the bound needs of the arm and the set: `Arm.turns`, values for each joint, and scalars."""


class ErrorBound:
    """A model with a payload from the middle of a box, and its error for any θ in that box."""

    def __init__(self, arm: Arm, box: Box, horizon: float, least_tube: float) -> None:
        bounds, guess = arm.settings.bounds, arm.unknowns.guess(box)
        payload, most_viscous, coulomb = arm.unknowns.split(box.upper)
        middle = arm.unknowns.split(box.center)[1]
        # Near a limit the sign of the velocity is unknown, so dry friction counts as disturbance.
        friction = coulomb + bounds.disturbance, middle, most_viscous
        noise = bounds.position_noise, bounds.velocity_noise
        heaviest = payload[0], arm.settings.payload.radius, arm.weight(payload[0])
        self.loaded = LoadedArm(arm, guess.body)
        self.constants: Constants = (
            arm.turns,
            np.array([*friction, *noise, arm.rotor_inertia, arm.revolute]),
            np.array([horizon, least_tube, *heaviest, *guess[1:]]),
        )

    def predict(self, position: Vector, velocity: Vector) -> Prediction:
        """The model at a measured state, and the terms of its error."""
        return predict(self.loaded.at(position, velocity), velocity, self.constants)


@compiled
def predict(terms: Terms, velocity: Vector, constants: Constants) -> Prediction:
    """The table of docs/theory.md, "The arm's filter"."""
    inertia, jacobian, loaded_inertia, loaded_bias = terms
    mobility, loaded_mobility = _inverse(inertia), _inverse(loaded_inertia)
    turns, joints, scalars = constants
    unmodelled, guessed_viscous, viscous, position_noise, velocity_noise, rotor, revolute = joints
    horizon, least_tube, mass, radius, weight, mass_error, moment_error, inertia_error = scalars
    count = len(velocity)
    bias, give, slope, lever, speed, torque, drag, curved = np.zeros((8, count))

    # At the measured state: friction and the disturbance, and the payload's force and moment.
    by_force, by_moment = _response(jacobian, 0, mobility), _response(jacobian, 3, mobility)
    linear = by_force * mass_error + by_moment * moment_error
    angular = by_force * moment_error + by_moment * inertia_error
    for i in range(count):
        bias[i] = loaded_bias[i] + guessed_viscous[i] * velocity[i]
        torque[i] = unmodelled[i] + (viscous[i] - guessed_viscous[i]) * abs(velocity[i])
    acceleration, turning = _coasting(jacobian, velocity, turns)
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
    for i in range(count):
        slope[i] = (kappa * lever[i] + 3 * horizon * curved[i]) / kept
    base, linear, angular = base / kept, linear / kept, angular / kept
    return Prediction(
        loaded_mobility, jacobian, bias, give, slope, tube, standing, base, linear, angular
    )


@compiled
def _coasting(jacobian: Matrix, velocity: Vector, turns: Matrix) -> tuple[float, float]:
    """|p̈ − g| and |ω̇| + |ω|² of the payload's frame while q̈ = 0.

    Joint j turns column i of the Jacobian if it lies before i. Counting each such pair of joints
    twice gives p̈, whose mixed derivatives are symmetric, and counting it once gives ω̇.
    """
    rates = np.zeros((3, 3))  # p̈ − g, ω̇ and ω.
    rates[0, 2] = GRAVITY
    for i in range(len(velocity)):
        for axis in range(3):
            one, other = (axis + 1) % 3, (axis + 2) % 3
            spin = 0.0
            for j in range(len(velocity)):
                spin += turns[j, i] * jacobian[3 + axis, j] * velocity[j] * velocity[i]
            rates[0, other] += 2 * spin * jacobian[one, i]
            rates[0, one] -= 2 * spin * jacobian[other, i]
            rates[1, other] += spin * jacobian[3 + one, i]
            rates[1, one] -= spin * jacobian[3 + other, i]
            rates[2, axis] += jacobian[3 + axis, i] * velocity[i]
    return _length(rates.T, 0, 0), _length(rates.T, 0, 1) + _length(rates.T, 0, 2) ** 2


@compiled
def _inverse(inertia: Matrix) -> Matrix:
    """Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix."""
    result, count = inertia.copy(), len(inertia)
    for k in range(count):
        scale, result[k, k] = 1 / result[k, k], 1.0
        for j in range(count):
            result[k, j] *= scale
        for i in range(count):
            if i != k:
                factor, result[i, k] = result[i, k], 0.0
                for j in range(count):
                    result[i, j] -= factor * result[k, j]
    return result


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
