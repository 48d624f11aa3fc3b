"""The model at the middle of the horizon: a torque u gives about q̈ = X (u − b).

It follows docs/theory.md, "The reference".
"""

from math import copysign, sqrt
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import dot, get, inner, invert
from raceb_ros.safety.arm.compiled import Table, compiled, table
from raceb_ros.safety.arm.dynamics import Terms
from raceb_ros.safety.arm.links import payload_jacobian, place
from raceb_ros.safety.arm.model import LOWER, UPPER, Model

# The model takes on dry friction as a joint nears this share of its speed limit. At low speed the
# sign is seldom proven, and a wrong one doubles the error. The bound covers any choice.
_SLIDING = 1 / 3
_TINY = 1e-12


class Reference(NamedTuple):
    """For every θ in the set, M⁻¹ is within ±W of X at the pose q₀, and so is at most N = X + W."""

    pose: Vector
    """q₀."""
    bias: Vector
    """b."""
    coulomb: Vector
    """The dry friction that b holds."""
    drift: Vector
    """How fast b changes along the velocity."""
    mobility: Matrix
    """X."""
    metric: Matrix
    """N. A torque's size is √(tᵀNt), and an acceleration's is √(aᵀN⁻¹a)."""
    basis: Matrix
    """Its rows are orthonormal accelerations."""
    damping: Matrix
    """Row k is the change of b with a change of velocity along row k of the basis."""
    inertia_rate: Matrix
    """Row k is Ṁ times row k of the basis."""
    extra_inertia: Table
    """The most inertia exceeds the least by ``moving`` JᵥᵀJᵥ + ``turning`` JωᵀJω."""


def empty_reference(pose: Vector) -> Reference:
    """A reference that reads q₀ from ``pose``."""
    count, extra_inertia = len(pose), table(1, moving=float, turning=float)
    bias, coulomb, drift = np.zeros((3, count))
    mobility, metric, basis, damping, inertia_rate = np.zeros((5, count, count))
    return Reference(
        pose, bias, coulomb, drift, mobility, metric, basis, damping, inertia_rate, extra_inertia
    )


@compiled
def linearise(model: Model, terms: Terms, reference: Reference) -> bool:
    """Fill in the reference from the terms at (q₀, v, 0). It fails only for an absurd state."""
    place(model.links, model.payload[0], reference.pose, model.velocity)
    payload_jacobian(model.links, model.payload[0], model.moving, model.turning)
    if not _enclose_inertia(model, terms.inertia, reference):
        return False
    count, basis = len(model.joints), reference.basis
    for i in range(count):
        joint, speed = model.joints[i], model.velocity[i]
        sliding = min(
            abs(speed) / (_SLIDING * min(joint.speed_limit[UPPER], joint.speed_limit[LOWER])), 1.0
        )
        coulomb = copysign(sliding**2 * (joint.least_coulomb + joint.most_coulomb) / 2, speed)
        reference.coulomb[i] = coulomb
        reference.bias[i] = terms.torque[i] + joint.viscous * speed + coulomb
        reference.drift[i] = inner(terms.by_position[i], model.velocity)
        for k in range(count):
            along = across = 0.0
            for j in range(k + 1):
                along += terms.by_velocity[i, j] * basis[k, j]
                across += terms.by_velocity[j, i] * basis[k, j]
            reference.damping[k, i] = along + joint.viscous * basis[k, i]
            reference.inertia_rate[k, i] = (along + across) / 2
    return True


@compiled
def size_of(reference: Reference, torque: Vector) -> float:
    """‖``torque`` − b‖*."""
    total = 0.0
    for k in range(len(torque)):
        along = 0.0
        for j in range(k + 1):
            along += reference.basis[k, j] * (torque[j] - reference.bias[j])
        total += along * along
    return sqrt(total)


@compiled
def predicted(reference: Reference, torque: Vector, joint: int) -> float:
    """One joint's entry of X (``torque`` − b)."""
    total = 0.0
    for j in range(len(torque)):
        total += reference.mobility[joint, j] * (torque[j] - reference.bias[j])
    return total


@compiled
def _enclose_inertia(model: Model, inertia: Matrix, reference: Reference) -> bool:
    """Hold M between the bare arm's inertia with the least and the most that a payload adds."""
    payload, extra = model.payload[0], reference.extra_inertia[0]
    most, least = reference.mobility, reference.metric
    balance = _balance(model, inertia)
    most_moving = payload.heaviest + payload.moment / balance
    most_turning = payload.inertia + payload.moment * balance
    if not _invert_with(model, inertia, most_moving, most_turning, most, reference.basis):
        return False
    moving = payload.lightest * max(1 - payload.offset / balance, 0.0)
    turning = -moving * payload.offset * balance
    if not _invert_with(model, inertia, moving, turning, least, reference.basis):
        moving = turning = 0.0
        if not _invert_with(model, inertia, moving, turning, least, reference.basis):
            return False
    extra.moving, extra.turning = most_moving - moving, most_turning - turning
    for i in range(len(most)):
        for j in range(len(most)):
            reference.mobility[i, j] = (most[i, j] + least[i, j]) / 2
    return True


@compiled
def _balance(model: Model, inertia: Matrix) -> float:
    """The length ℓ: about how far the payload moves as it turns by a radian. Any ℓ > 0 is sound."""
    moving = turning = _TINY
    for k in range(len(inertia)):
        moving += dot(get(model.moving[k]), get(model.moving[k])) / inertia[k, k]
        turning += dot(get(model.turning[k]), get(model.turning[k])) / inertia[k, k]
    return sqrt(moving / turning)


@compiled
def _invert_with(
    model: Model, inertia: Matrix, moving: float, turning: float, result: Matrix, basis: Matrix
) -> bool:
    """Invert the bare arm's inertia plus ``moving`` JᵥᵀJᵥ + ``turning`` JωᵀJω."""
    payload = model.payload[0]
    moving -= (payload.lightest + payload.heaviest) / 2  # Which ``inertia`` holds already.
    for i in range(len(result)):
        for j in range(i + 1):
            result[i, j] = result[j, i] = (
                inertia[i, j]
                + moving * dot(get(model.moving[i]), get(model.moving[j]))
                + turning * dot(get(model.turning[i]), get(model.turning[j]))
            )
    return invert(result, basis)
