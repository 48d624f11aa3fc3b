"""The error of the predicted acceleration, slice by slice over the horizon.

It follows docs/theory.md, "The tube".
"""

from math import copysign
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import box_norm
from raceb_ros.safety.arm.bound.gains import (
    SIZE,
    Gains,
    Sources,
    effect_of_wrenches,
    empty_gains,
    empty_sources,
    find_gains,
)
from raceb_ros.safety.arm.bound.reference import Reference, empty_reference, linearise
from raceb_ros.safety.arm.bound.remainder import Extent, book_remainder, form_table, measure
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.dynamics import Terms
from raceb_ros.safety.arm.model import Model

# Thin slices keep the bound tight over a long horizon, and each takes about 1.5 µs.
_SLICE, _FEWEST_SLICES, _MOST_SLICES = 0.0007, 2, 24
# Each slice tries a Λ this much above the last estimate. Only a Λ that proves itself is used.
_HEADROOM, _LEAST, _TRIES = 1.1, 1e-9, 10


class Tube(NamedTuple):
    """The reference, and the bound about it."""

    reference: Reference
    gains: Gains
    sizes: Sources
    forms: Table
    behind: Table
    """Each joint's straying and wandering when the present slice begins."""
    noise_torque: Vector
    """The most that velocity noise changes b."""
    torque_error: Vector
    """Scratch space."""
    error: Matrix
    """For each slice and joint, a bound on |q̈ − X(u − b)|."""


def empty_tube(pose: Vector, horizon: float) -> Tube:
    """A tube whose reference reads q₀ from ``pose``."""
    count, slices = len(pose), min(max(int(horizon / _SLICE), _FEWEST_SLICES), _MOST_SLICES)
    return Tube(
        empty_reference(pose), empty_gains(count), empty_sources(slices, count), form_table(count),
        table(count, straying=float, wandering=float),
        np.zeros(count), np.zeros(count), np.zeros((slices, count)),
    )  # fmt: skip


@compiled
def lay(model: Model, terms: Terms, tube: Tube) -> bool:
    """Do all that does not depend on the commands. It fails only for an absurd state."""
    if not linearise(model, terms, tube.reference):
        return False
    find_gains(model, tube.reference, tube.gains)
    measure(model, tube.forms)
    joints = model.joints
    for i in range(len(joints)):
        tube.noise_torque[i] = joints[i].viscous * joints[i].velocity_noise
        for j in range(len(joints)):
            tube.noise_torque[i] += abs(terms.by_velocity[i, j]) * joints[j].velocity_noise
    return True


@compiled
def enclose(model: Model, tube: Tube, level: float) -> bool:
    """Bound the error for any torques with ‖u − b‖* ≤ ``level``, if the tube can be closed."""
    slices, count = tube.error.shape
    step = model.horizon / slices
    size, straying = level, 0.0
    for j in range(count):
        tube.behind[j].straying = tube.behind[j].wandering = 0.0
    for part in range(slices):
        elapsed = (part + 1) * step
        time = max(elapsed - model.horizon / 2, model.horizon / 2 - part * step)
        for _ in range(_TRIES):
            assumed = _HEADROOM * size + _LEAST
            for j in range(count):
                most = tube.gains.of.at_link[SIZE, j].torque * assumed
                _integrate(tube.behind[j], most, step, tube.forms[j])
            extent = Extent(elapsed, time, assumed, straying + step * assumed)
            size = level + _size_of_error(model, tube, extent, part)
            if size < assumed:
                break
        else:
            return False
        straying += step * size
        tube.sizes.whole[part].inertia = size
        for j in range(count):
            tube.error[part, j] = error = error_along(tube, j, part)
            give = tube.gains.of.at_link[SIZE, j].torque
            _integrate(tube.behind[j], min(give * level + error, give * size), step, tube.behind[j])
    return True


@compiled
def error_along(tube: Tube, row: int, part: int) -> float:
    """The bound in one slice, along the direction of one row of the gains."""
    gains, sizes = tube.gains.of, tube.sizes
    total = effect_of_wrenches(gains, row, sizes, part)
    for k in range(len(tube.noise_torque)):
        total += gains.at_link[row, k].torque * sizes.at_link[part, k].torque
    return total


@compiled
def steady_error(tube: Tube, row: int, first: float) -> float:
    """A row's ``first`` bound without the inertia's part: q̈ = 0 takes no more than this."""
    return float(first - tube.gains.of.whole[row].inertia * tube.sizes.whole[0].inertia)


@compiled
def errors_along(tube: Tube, row: int) -> tuple[float, float]:
    """The steady part of a row's bound, and its mean over the horizon."""
    first = total = error_along(tube, row, 0)
    for part in range(1, len(tube.error)):
        total += error_along(tube, row, part)
    return steady_error(tube, row, first), total / len(tube.error)


@compiled
def mean_error(tube: Tube, joint: int) -> float:
    """One joint's bound, averaged over the horizon."""
    total = 0.0
    for part in range(len(tube.error)):
        total += tube.error[part, joint]
    return total / len(tube.error)


@compiled
def _size_of_error(model: Model, tube: Tube, extent: Extent, part: int) -> float:
    """Write the size of each source within the extent, and return a bound on ‖r‖*."""
    gains, sizes = tube.gains.of, tube.sizes
    book_remainder(model, tube.gains.motions.reach, extent, tube.forms, sizes, part)
    whole = sizes.whole[part]
    whole.time, whole.straying = extent.time, extent.straying
    whole.inertia_rate = extent.time * extent.acceleration
    for k in range(len(model.joints)):
        joint, velocity, modelled = model.joints[k], model.velocity[k], tube.reference.coulomb[k]
        straying = joint.velocity_noise + tube.forms[k].straying
        least = joint.least_coulomb if abs(velocity) > straying else -joint.most_coulomb
        modelled *= copysign(1.0, velocity)
        dry = max(joint.most_coulomb - modelled, modelled - least)
        viscous = joint.viscous_error * (abs(velocity) + straying)
        tube.torque_error[k] = joint.disturbance + dry + viscous + tube.noise_torque[k]
        sizes.at_link[part, k].torque = tube.torque_error[k]
    by_torques = box_norm(tube.torque_error, tube.reference.metric)
    return by_torques + effect_of_wrenches(gains, SIZE, sizes, part)


@compiled
def _integrate(before: Record, acceleration: float, step: float, after: Record) -> None:
    after.wandering = before.wandering + step * (before.straying + step * acceleration / 2)
    after.straying = before.straying + step * acceleration
