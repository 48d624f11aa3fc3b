"""How hard all joints can brake together, from the present state and with the present set.

Braking at a rate α means q̈ = −αq̇. That takes the arm along a straight line to rest at q + q̇/α,
and from any point of the line it would brake along the rest of the same line. So if the torque
limits allow all of the line, they go on allowing it. This module only samples the line.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import add, cross, dot, get, inner, length
from raceb_ros.safety.arm.compiled import Binder, Table, compiled, table
from raceb_ros.safety.arm.dynamics import Dynamics, Terms
from raceb_ros.safety.arm.links import ZERO, payload_jacobian, place
from raceb_ros.safety.arm.model import LOWER, UPPER, Model

SHARES = (1.0, 2 / 3, 1 / 3, 0.0)
"""The samples of the line, by the share of the speed that is left there."""
CURVE = 0.85
"""The joints follow the braking curves of this share of α."""
SLOWEST = 0.25
"""The least α, in 1/s."""
# Of half of each torque's range: the share that is kept in reserve, the share that counts as spare
# in any case, and the share below which the spare torque is worth a row of the program.
_RESERVE, _LEAST_SPARE, _NEAR = 0.05, 0.02, 0.4
# Torque is kept spare for this many times the α that is needed. Beyond that, α may as well fall.
_KEPT = 1.5
# α is at least this share of what is allowed. A longer line meets poses that the arm never will.
_BRISK = 0.8


class Braking(NamedTuple):
    """The result. Each load is the torque of one joint, on one side, at one sample."""

    summary: Table
    """``rate`` is the α in use. The position limits ask for ``needed``, which is no less than
    the clearances have ``asked``. The torque limits allow ``capacity``, and the loads keep torque
    spare for ``kept``. The arm is ``held`` if the torque limits can bear every load."""
    state: Matrix
    """The position and the velocity that it is for."""
    loads: Table
    by_position: Matrix
    """For each sample and joint, the derivative of the torque by the present position."""
    by_velocity: Matrix


class _Line(NamedTuple):
    model: Model
    terms: Terms
    braking: Braking
    samples: Matrix
    """The position, velocity and acceleration at each."""
    creep: Vector
    fastest: float


class LookAhead:
    """Keeps a `Braking` up to date. ``creep`` is each joint's speed that needs no distance."""

    def __init__(self, arm: Arm, model: Model, fastest: float, creep: Vector) -> None:
        self._fastest = fastest
        self.dynamics = Dynamics(arm)
        """It carries the heaviest payload of the set."""
        count, samples = len(model.joints), len(SHARES)
        self.braking = Braking(
            table(1, rate=float, needed=float, asked=float, kept=float, capacity=float, held=bool),
            np.zeros((2, count)),
            table(
                (samples, count, 2),
                coasting=float, per_rate=float,  # The load is coasting + α × per_rate.
                spare=float, reserve=float, near=bool,
            ),
            *np.zeros((2, samples, count, count)),
        )  # fmt: skip
        line = _Line(
            model, self.dynamics.terms, self.braking, np.zeros((samples, 3, count)), creep, fastest
        )
        self._samples = [tuple(sample) for sample in line.samples]
        bind = Binder(line)
        self._lay, self._weigh, self._choose_rate = bind(_lay), bind(_weigh, 0), bind(_choose_rate)

    def restart(self) -> None:
        """Settle on a rate with no help from an earlier state."""
        self.braking.summary[0].rate, self.braking.summary[0].asked = self._fastest, 0.0
        for _ in range(3):
            self.update()

    def update(self) -> None:
        """Look along the line of the last α, and choose the next."""
        self._lay()
        for index, sample in enumerate(self._samples):
            self.dynamics.evaluate(*sample)
            self._weigh(index)
        self._choose_rate()


def _lay(line: _Line) -> None:
    model, braking, samples = line.model, line.braking, line.samples
    summary = braking.summary[0]
    rate, summary.needed = summary.rate, max(_needed_by_joints(model, line.creep), summary.asked)
    summary.kept = min(max(_KEPT * summary.needed, SLOWEST), rate)
    for j in range(len(model.joints)):
        position, velocity = model.position[j], model.velocity[j]
        braking.state[0, j], braking.state[1, j] = position, velocity
        limit = model.joints[j].position_limit
        highest, lowest = max(limit[UPPER], position), min(-limit[LOWER], position)
        for index, share in enumerate(SHARES):
            ahead = position + (1 - share) * velocity / rate
            samples[index, 0, j] = min(max(ahead, lowest), highest)
            samples[index, 1, j], samples[index, 2, j] = share * velocity, -rate * share * velocity


@compiled
def needed_rate(distance: float, closing: float) -> float:
    """The α whose curve allows this speed at this distance."""
    if closing <= 0:
        return 0.0
    return closing / (CURVE * distance) if distance > 0 else inf


@compiled
def _needed_by_joints(model: Model, creep: Vector) -> float:
    needed = 0.0
    for j in range(len(model.joints)):
        for side in (UPPER, LOWER):
            sign = 1.0 - 2 * side
            distance = model.joints[j].position_limit[side] - sign * model.position[j]
            needed = max(needed, needed_rate(distance, sign * model.velocity[j] - creep[j]))
    return needed


def _weigh(line: _Line, index: int) -> None:
    """The loads at one sample, for the worst payload. Friction only helps, and is left out."""
    model, terms, braking = line.model, line.terms, line.braking
    position, velocity = line.samples[index, 0], line.samples[index, 1]
    payload, share, rate = model.payload[0], SHARES[index], braking.summary[0].rate
    place(model.links, payload, position, velocity)
    payload_jacobian(model.links, payload, model.moving, model.turning)
    carrier, linear, speed = model.links[payload.carrier], get(payload.linear), ZERO
    for j in range(len(velocity)):
        speed = add(speed, get(model.moving[j]), velocity[j])
    spin = length(get(carrier.spin))
    whirl, lighter = length(get(carrier.angular)) + spin**2, payload.heaviest - payload.lightest
    for j in range(len(velocity)):
        moving, turning = get(model.moving[j]), get(model.turning[j])
        lever = payload.moment * length(moving) + payload.inertia * length(turning)
        unknown = payload.moment * length(cross(turning, linear)) + lever * whirl
        unknown_rate = payload.moment * length(cross(turning, speed)) + lever * spin
        momentum = inner(terms.inertia[j], velocity)
        for side in (UPPER, LOWER):
            load, sign = braking.loads[index, j, side], 1.0 - 2 * side
            load.coasting = sign * (terms.torque[j] + rate * momentum) + unknown
            load.coasting += model.joints[j].disturbance
            load.coasting += lighter * max(-sign * dot(moving, linear), 0.0)
            load.per_rate = unknown_rate - sign * momentum
            load.per_rate += lighter * max(sign * dot(moving, speed), 0.0)
        for i in range(len(velocity)):
            braking.by_position[index, j, i] = by_position = terms.by_position[j, i]
            by_velocity = terms.by_velocity[j, i] - braking.summary[0].kept * terms.inertia[j, i]
            braking.by_velocity[index, j, i] = (
                share * by_velocity + (1 - share) * by_position / rate
            )


def _choose_rate(line: _Line) -> None:
    """Leave the position limits and the torque limits the same share of room."""
    model, braking, fastest, summary = (
        line.model,
        line.braking,
        line.fastest,
        line.braking.summary[0],
    )
    needed, allowed = summary.needed, inf
    summary.capacity, summary.held = 1 / model.horizon, True
    for j in range(len(model.joints)):
        joint = model.joints[j]
        half_range = (joint.effort_limit[UPPER] + joint.effort_limit[LOWER]) / 2
        for side in (UPPER, LOWER):
            for index in range(len(SHARES)):
                load = braking.loads[index, j, side]
                load.spare = joint.effort_limit[side] - load.coasting
                load.reserve = _RESERVE * half_range
                summary.held = summary.held and load.spare >= summary.rate * min(load.per_rate, 0.0)
                if load.per_rate > 0:
                    least = _LEAST_SPARE * half_range
                    allowed = min(allowed, max(load.spare - load.reserve, least) / load.per_rate)
                    summary.capacity = min(summary.capacity, max(load.spare, least) / load.per_rate)
    allowed = min(allowed, 2 * fastest)
    shared = max(
        sqrt(min(needed, allowed) * allowed), min(needed, (allowed + summary.capacity) / 2)
    )
    summary.rate = min(max(shared, _BRISK * allowed, SLOWEST), fastest)
    for load in braking.loads.flat:
        load.spare -= load.reserve + min(summary.kept, summary.rate) * load.per_rate
        load.near = load.spare < load.reserve * _NEAR / _RESERVE
