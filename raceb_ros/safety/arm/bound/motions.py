"""How the links move for a given motion w of the joints, and the most that they do for ‖w‖ = 1.

It follows docs/theory.md, "Sources and gains".
"""

from typing import NamedTuple

from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.algebra import (
    SYMMETRIC,
    TRIPLE,
    Triple,
    add,
    add_square,
    cross,
    get,
    longest,
    put,
)
from raceb_ros.safety.arm.bound.reference import Reference
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.links import ZERO
from raceb_ros.safety.arm.model import Model


class Motions(NamedTuple):
    """Each table has a record for each link, then for the payload's point, then for the ground."""

    twists: Table
    squares: Table
    """Scratch space: the sum of xxᵀ over the basis, for each vector x of a twist."""
    reach: Table
    """The most that the length of each such vector can be for ‖w‖ = 1."""


PAYLOAD = -2
"""The record of the payload's point. It has the angular parts of the link that carries it."""


def empty_motions(count: int) -> Motions:
    """Tables for ``count`` links."""
    vectors = (
        "moving", "turning", "center",  # Velocities: of the origin, angular, of the centre of mass.
        "linear", "angular",  # The change of p̈ and of ω̇ as w is added to the velocity.
    )  # fmt: skip
    kinds = TRIPLE, SYMMETRIC, float
    return Motions(*(table(count + 2, **dict.fromkeys(vectors, kind)) for kind in kinds))


@compiled
def move(model: Model, motion: Vector, twists: Table) -> None:
    """Write the velocities."""
    for k in range(len(motion)):
        link, twist = model.links[k], twists[k]
        parent = twists[link.parent]
        moving, turning = _velocity_at(parent, get(link.offset)), get(parent.turning)
        if link.revolute:
            turning = add(turning, get(link.axis), motion[k])
        else:
            moving = add(moving, get(link.axis), motion[k])
        put(twist.moving, moving)
        put(twist.turning, turning)
        put(twist.center, _velocity_at(twist, get(link.lever)))
    payload = model.payload[0]
    put(twists[PAYLOAD].moving, _velocity_at(twists[payload.carrier], get(payload.lever)))


@compiled
def start_reach(motions: Motions) -> None:
    """Forget the last basis."""
    for k in range(len(motions.squares)):
        squares = motions.squares[k]
        for i in range(6):
            squares.moving[i] = squares.turning[i] = squares.center[i] = 0.0
            squares.linear[i] = squares.angular[i] = 0.0


@compiled
def add_to_reach(model: Model, reference: Reference, motions: Motions, row: int) -> None:
    """Move along one row of the basis, and count that motion."""
    twists = motions.twists
    move(model, reference.basis[row], twists)
    _differentiate(model, reference.basis[row], twists)
    for k in range(len(twists) - 1):
        twist, squares = twists[k], motions.squares[k]
        add_square(squares.moving, get(twist.moving))
        add_square(squares.turning, get(twist.turning))
        add_square(squares.center, get(twist.center))
        add_square(squares.linear, get(twist.linear))
        add_square(squares.angular, get(twist.angular))


@compiled
def finish_reach(motions: Motions) -> None:
    """Turn the sums over the whole basis into bounds."""
    for k in range(len(motions.squares) - 1):
        squares, reach = motions.squares[k], motions.reach[k]
        reach.moving, reach.turning = longest(squares.moving), longest(squares.turning)
        reach.linear, reach.angular = longest(squares.linear), longest(squares.angular)
        reach.center = longest(squares.center)


@compiled
def _differentiate(model: Model, motion: Vector, twists: Table) -> None:
    """The derivative of `place` by the velocity, along the motion that `move` has just written."""
    for k in range(len(motion)):
        link, twist = model.links[k], twists[k]
        parent, axis = twists[link.parent], get(link.axis)
        spin = get(model.links[link.parent].spin)
        linear, angular = _change_at(parent, spin, get(link.offset)), get(parent.angular)
        swept = cross(add(add(ZERO, spin, motion[k]), get(parent.turning), model.velocity[k]), axis)
        put(twist.linear, linear if link.revolute else add(linear, swept, 2.0))
        put(twist.angular, add(angular, swept, 1.0) if link.revolute else angular)
    payload = model.payload[0]
    spin = get(model.links[payload.carrier].spin)
    put(twists[PAYLOAD].linear, _change_at(twists[payload.carrier], spin, get(payload.lever)))


@compiled
def _velocity_at(twist: Record, lever: Triple) -> Triple:
    return add(get(twist.moving), cross(get(twist.turning), lever), 1.0)


@compiled
def _change_at(twist: Record, spin: Triple, lever: Triple) -> Triple:
    turning = get(twist.turning)
    whirl = add(cross(turning, cross(spin, lever)), cross(spin, cross(turning, lever)), 1.0)
    return add(add(get(twist.linear), cross(get(twist.angular), lever), 1.0), whirl, 1.0)
