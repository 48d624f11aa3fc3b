"""Newton-Euler on forms: what the first-order model misses, booked where it acts.

It follows docs/theory.md, "The remainder".
"""

from typing import NamedTuple

from raceb_ros.safety.arm.algebra import Triple, add, get, length
from raceb_ros.safety.arm.bound.forms import (
    FORM,
    Form,
    change,
    constant,
    known,
    plus,
    read,
    scaled,
    times,
    turned,
    turning_rest,
    unmodelled,
    write,
)
from raceb_ros.safety.arm.bound.gains import Sources
from raceb_ros.safety.arm.bound.motions import PAYLOAD
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.links import GROUND, acceleration_at
from raceb_ros.safety.arm.model import Model


class Extent(NamedTuple):
    """What holds throughout one slice of the horizon."""

    elapsed: float
    """The most time since the measurement."""
    time: float
    """The most time from the middle of the horizon."""
    acceleration: float
    """Λ, a bound on ‖q̈‖."""
    straying: float
    """s, a bound on its integral since the measurement."""


def form_table(count: int) -> Table:
    """Scratch space for each link and the ground."""
    return table(
        count + 1,
        # Lengths at the reference with q̈ = 0, from `measure`.
        offset=float, lever=float, spin_size=float, angular_size=float,
        linear_size=float, center_size=float,
        straying=float, wandering=float,  # The joint's ∫|q̈| so far, and the integral of that.
        move=FORM, spin=FORM, angular=FORM, linear=FORM, force=FORM, moment=FORM,
    )  # fmt: skip


@compiled
def measure(model: Model, forms: Table) -> None:
    """Take the lengths of the placed links' vectors, once for each state."""
    for k in range(len(model.joints)):
        link, own = model.links[k], forms[k]
        own.offset, own.lever = length(get(link.offset)), length(get(link.lever))
        own.spin_size, own.angular_size = length(get(link.spin)), length(get(link.angular))
        own.linear_size = _felt(model, get(link.linear))
        own.center_size = _felt(model, acceleration_at(link, get(link.lever)))


@compiled
def book_remainder(
    model: Model, reach: Table, extent: Extent, forms: Table, sizes: Sources, part: int
) -> None:
    """Write the sizes of every force and moment into the row ``part``."""
    count = len(model.joints)
    for k in range(count):
        _move_link(model, reach[k], extent, forms, k)
        link, own, size = model.links[k], forms[k], sizes.at_link[part, k]
        center = _at(own, constant(own.lever))
        at_reference = own.center_size + reach[k].center * extent.acceleration
        force = scaled(known(center, at_reference, center.stray), link.mass)
        spin = read(own.spin)
        moment = scaled(plus(read(own.angular), times(spin, spin)), link.inertia)
        size.force, size.moment = force.rest, moment.rest
        write(own.force, force)
        write(own.moment, plus(moment, scaled(force, own.lever)))
    if model.payload[0].carrier != GROUND:
        _load_payload(model.payload[0], reach[PAYLOAD], extent, forms, sizes, part)
    for k in range(count - 1, -1, -1):
        if model.links[k].parent != GROUND:
            _hand_inwards(model.links[k], forms, k, sizes, part)


@compiled
def _move_link(model: Model, reach: Record, extent: Extent, forms: Table, k: int) -> None:
    """The outward step: ω, ω̇ and p̈ − g of link k, in its own frame."""
    link, noise, own = model.links[k], model.joints[k].velocity_noise, forms[k]
    parent, speed = forms[link.parent], abs(model.velocity[k])
    off_path = model.joints[k].position_noise + extent.elapsed * noise + own.wandering
    move, rate = (
        Form(0.0, speed * extent.time, 0.0, off_path),
        Form(speed, noise, own.straying, 0.0),
    )
    spin, angular = read(parent.spin), read(parent.angular)
    size = own.linear_size + reach.moving * extent.acceleration
    stray = reach.linear * extent.straying
    if link.revolute:
        linear = turned(known(_at(parent, constant(own.offset)), size, stray), move)
        spin = turned(spin, move)
        angular = plus(turned(angular, move), times(spin, rate))
        spin = plus(spin, rate)
    else:
        linear = _at(parent, plus(constant(own.offset), move))
        linear = known(plus(linear, scaled(times(spin, rate), 2.0)), size, stray)
    write(own.move, move)
    write(own.linear, linear)
    write(own.spin, known(spin, own.spin_size, min(spin.stray, reach.turning * extent.straying)))
    size = own.angular_size + reach.turning * extent.acceleration
    write(own.angular, known(angular, size, reach.angular * extent.straying))


@compiled
def _load_payload(
    payload: Record, reach: Record, extent: Extent, forms: Table, sizes: Sources, part: int
) -> None:
    """The model's point mass, and the wrench by which the true payload differs from it."""
    own, lever = forms[payload.carrier], length(get(payload.lever))
    mass, mass_error = (
        (payload.heaviest + payload.lightest) / 2,
        (payload.heaviest - payload.lightest) / 2,
    )
    coasting, driven = length(get(payload.linear)), reach.moving * extent.acceleration
    linear = known(_at(own, constant(lever)), coasting + driven, reach.linear * extent.straying)
    angular, whirl = read(own.angular), (own.spin_size + change(read(own.spin))) ** 2

    # What is linear in q̈ at the reference belongs to M, so it is not booked.
    whole = sizes.whole[part]
    whole.mass, whole.moment = mass_error, payload.moment
    whole.force = mass * linear.rest + mass_error * change(linear)
    whole.force += payload.moment * (change(angular) + whirl - own.spin_size**2)
    by_inertia = payload.inertia * (own.angular_size + change(angular) + whirl / 2)
    sizes.at_link[part, payload.carrier].moment += payload.moment * change(linear) + by_inertia

    # The joints turn all of the difference, and the model has no term for that.
    moving, turning = linear.size + change(linear), angular.size + change(angular)
    other_force = mass_error * moving + payload.moment * (turning + whirl)
    other_moment = payload.moment * moving + payload.inertia * (turning + whirl / 2)
    force = plus(scaled(linear, mass), unmodelled(other_force))
    moment = plus(scaled(force, lever), unmodelled(other_moment))
    write(own.force, plus(read(own.force), force))
    write(own.moment, plus(read(own.moment), moment))


@compiled
def _hand_inwards(link: Record, forms: Table, k: int, sizes: Sources, part: int) -> None:
    """The inward step: the wrench through joint k, and what the joint's move adds to its rest."""
    own, parent = forms[k], forms[link.parent]
    force, moment, move = read(own.force), read(own.moment), read(own.move)
    if link.revolute:
        sizes.at_link[part, k].bearing = turning_rest(force, move)
        sizes.at_link[part, link.parent].moment += turning_rest(moment, move)
        force, moment = turned(force, move), turned(moment, move)
    else:
        shifted = times(move, force)
        sizes.at_link[part, link.parent].moment += shifted.rest
        moment = plus(moment, shifted)
    write(parent.force, plus(read(parent.force), force))
    write(parent.moment, plus(read(parent.moment), plus(moment, scaled(force, own.offset))))


@compiled
def _at(own: Record, lever: Form) -> Form:
    """The p̈ − g of a point of a link."""
    spin = read(own.spin)
    return plus(read(own.linear), times(plus(read(own.angular), times(spin, spin)), lever))


@compiled
def _felt(model: Model, linear: Triple) -> float:
    """|p̈ − g|. Under compensation the links feel only p̈, while the payload still feels gravity."""
    weightless = length(add(linear, get(model.links[GROUND].linear), -1.0))
    return max(length(linear), weightless) if model.compensated else length(linear)
