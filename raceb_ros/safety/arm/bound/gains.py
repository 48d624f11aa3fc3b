"""How much each source of error can add to wᵀr, the work of the torque's error along a motion w.

For a direction y of acceleration, w is Xy. The most over ‖w‖ = 1 gives the gains for
the size ‖r‖*. It follows docs/theory.md, "Sources and gains".
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import (
    SYMMETRIC,
    Triple,
    add,
    add_square,
    cross,
    dot,
    get,
    inner,
    length,
    longest,
)
from raceb_ros.safety.arm.bound.motions import (
    PAYLOAD,
    Motions,
    add_to_reach,
    empty_motions,
    finish_reach,
    move,
    start_reach,
)
from raceb_ros.safety.arm.bound.reference import Reference
from raceb_ros.safety.arm.compiled import Table, compiled, table
from raceb_ros.safety.arm.model import Model

AIMED, SIZE = -2, -1
"""The gains' rows for any one direction, and for ‖r‖*. Row j before them is for joint j."""


class Sources(NamedTuple):
    """One number for each source of error, in each of several rows.

    The tube has a row of their sizes for each slice of time. The gains have one for each direction.
    """

    at_link: Table
    whole: Table


def empty_sources(rows: int, count: int) -> Sources:
    """Zeroes for ``count`` links and the ground."""
    return Sources(
        table(
            (rows, count + 1),
            torque=float,  # On the link's joint.
            force=float,  # At its centre of mass.
            bearing=float,  # A force at its origin.
            moment=float,
        ),
        table(
            rows,
            force=float,  # At the payload's point.
            mass=float,  # Of the payload, under the reference's p̈ − g.
            moment=float,  # The payload's first moment, under the reference's motion.
            time=float,  # From the middle of the horizon, through the drift of b.
            straying=float,  # Of the velocity, through the damping.
            inertia_rate=float,  # That time by ‖q̈‖, through Ṁ.
            inertia=float,  # ‖q̈‖ itself, through W.
        ),
    )


class Gains(NamedTuple):
    """The gains, and the motions that they come from."""

    of: Sources
    motions: Motions
    scratch: Vector
    tipping: Vector
    """Scratch space for a symmetric matrix."""


def empty_gains(count: int) -> Gains:
    """Rows for each joint's direction, for `AIMED` and for `SIZE`."""
    scratch = np.zeros(count), np.zeros(1, SYMMETRIC)[0]
    return Gains(empty_sources(count + 2, count), empty_motions(count), *scratch)


@compiled
def find_gains(model: Model, reference: Reference, gains: Gains) -> None:
    """Fill in every row but `AIMED`."""
    _fill_size(model, reference, gains)
    for j in range(len(model.joints)):
        gap = reference.metric[j, j] - reference.mobility[j, j]
        _fill_direction(model, reference, gains, reference.mobility[j], gap, j)


@compiled
def aim(model: Model, reference: Reference, gains: Gains, direction: Vector, row: int) -> None:
    """Make a row stand for any direction of acceleration. `find_gains` comes first."""
    motion, gap = gains.scratch, 0.0
    for i in range(len(direction)):
        motion[i] = inner(reference.mobility[i], direction)
        gap += direction[i] * (inner(reference.metric[i], direction) - motion[i])
    _fill_direction(model, reference, gains, motion, gap, row)


@compiled
def effect_of_wrenches(gains: Sources, row: int, sizes: Sources, part: int) -> float:
    """The sum of gain × size over every source but the joints' torques."""
    gain, size = gains.whole[row], sizes.whole[part]
    total = gain.force * size.force + gain.mass * size.mass + gain.time * size.time
    total += gain.straying * size.straying + gain.inertia_rate * size.inertia_rate
    total += gain.inertia * size.inertia + gain.moment * size.moment
    for k in range(gains.at_link.shape[1] - 1):
        gain, size = gains.at_link[row, k], sizes.at_link[part, k]
        total += gain.force * size.force + gain.bearing * size.bearing + gain.moment * size.moment
    return float(total)


@compiled
def _fill_size(model: Model, reference: Reference, gains: Gains) -> None:
    """The most that each gain can be for ‖w‖ = 1."""
    motions, linear = gains.motions, get(model.payload[0].linear)
    mass = time = straying = inertia_rate = 0.0
    start_reach(motions)
    for i in range(len(gains.tipping)):
        gains.tipping[i] = 0.0
    for k in range(len(model.joints)):
        motion = reference.basis[k]
        add_to_reach(model, reference, motions, k)
        mass += dot(get(motions.twists[PAYLOAD].moving), linear) ** 2
        add_square(gains.tipping, _tipping(model, motions.twists))
        time += inner(reference.drift, motion) ** 2
        straying += _squared(reference.damping, motion)
        inertia_rate += _squared(reference.inertia_rate, motion)
    finish_reach(motions)
    whole = gains.of.whole[SIZE]
    whole.force, whole.mass, whole.time = motions.reach[PAYLOAD].moving, sqrt(mass), sqrt(time)
    whole.straying, whole.inertia_rate = sqrt(straying), sqrt(inertia_rate)
    whole.moment = longest(gains.tipping)
    for k in range(len(model.joints)):
        gain, reach = gains.of.at_link[SIZE, k], motions.reach[k]
        gain.torque = sqrt(reference.metric[k, k])
        gain.force, gain.bearing, gain.moment = reach.center, reach.moving, reach.turning


@compiled
def _fill_direction(
    model: Model, reference: Reference, gains: Gains, motion: Vector, gap: float, row: int
) -> None:
    """``motion`` is Xy, and ``gap`` is yᵀWy."""
    payload, twists, reach = model.payload[0], gains.motions.twists, gains.motions.reach
    move(model, motion, twists)
    for k in range(len(motion)):
        gain, twist = gains.of.at_link[row, k], twists[k]
        gain.torque, gain.force = abs(motion[k]), length(get(twist.center))
        gain.bearing, gain.moment = length(get(twist.moving)), length(get(twist.turning))
    whole, point = gains.of.whole[row], get(twists[PAYLOAD].moving)
    whole.force, whole.mass = length(point), abs(dot(point, get(payload.linear)))
    whole.moment = length(_tipping(model, twists))
    whole.time = abs(inner(reference.drift, motion))
    whole.straying = sqrt(_squared(reference.damping, motion))
    whole.inertia_rate = sqrt(_squared(reference.inertia_rate, motion))
    extra = reference.extra_inertia[0]
    ratio = extra.moving * reach[PAYLOAD].moving ** 2  # ν
    ratio += extra.turning * reach[payload.carrier].turning ** 2
    whole.inertia = sqrt(max(gap, 0.0) * ratio / (2 + 2 * ratio))


@compiled
def _tipping(model: Model, twists: Table) -> Triple:
    """The work of the payload's first moment h along the twists is h times this vector."""
    payload = model.payload[0]
    carrier, moving = model.links[payload.carrier], get(twists[PAYLOAD].moving)
    spin = get(carrier.spin)
    by_force = add(cross(moving, get(carrier.angular)), cross(spin, cross(spin, moving)), 1.0)
    return add(by_force, cross(get(payload.linear), get(twists[payload.carrier].turning)), 1.0)


@compiled
def _squared(matrix: Matrix, vector: Vector) -> float:
    """|``matrix`` @ ``vector``|²."""
    total = 0.0
    for k in range(len(vector)):
        total += inner(matrix[k], vector) ** 2
    return total
