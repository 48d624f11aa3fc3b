"""The links and the payload's point: where they are, and how they accelerate while q̈ = 0."""

from math import cos, sin

import numpy as np
import pinocchio

from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import TRIPLE, Triple, add, cross, dot, get, put
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table

GROUND = -1
ZERO = (0.0, 0.0, 0.0)


def link_table(arm: Arm) -> Table:
    """One record for each joint's link, parents first, and a last one for the ground.

    A link's frame has its origin at the joint, and is parallel to the ground's when q = 0.
    """
    tree, data = arm.tree, arm.tree.createData()
    links = table(
        tree.nv + 1,
        parent=int, revolute=bool, mass=float,
        inertia=float,  # The largest principal moment.
        own_offset=TRIPLE, own_axis=TRIPLE, own_lever=TRIPLE,  # The next three, at q = 0.
        # `place` writes the rest, in the ground's axes.
        offset=TRIPLE,  # From the parent's origin to this one.
        axis=TRIPLE,
        lever=TRIPLE,  # From the origin to the centre of mass.
        frame=(float, (3, 3)), origin=TRIPLE,
        spin=TRIPLE, angular=TRIPLE, linear=TRIPLE,  # ω, ω̇, and the origin's p̈ − g.
    )  # fmt: skip
    pinocchio.computeJointJacobians(tree, data, np.zeros(tree.nv))
    for joint, link in enumerate(links[:GROUND], start=1):
        parent, placed, body = tree.parents[joint], data.oMi[joint], tree.inertias[joint]
        slide, turn = np.split(np.ravel(data.joints[joint].S), 2)
        link.parent, link.revolute = parent - 1, turn.any()
        link.mass, link.inertia = body.mass, np.linalg.eigvalsh(body.inertia)[-1]
        link.own_offset = placed.translation - data.oMi[parent].translation
        link.own_axis = placed.rotation @ (slide + turn)
        link.own_lever = placed.rotation @ body.lever
    links[GROUND].frame, links[GROUND].linear = np.eye(3), (0.0, 0.0, GRAVITY)
    return links


@compiled
def place(links: Table, payload: Record, position: Vector, velocity: Vector) -> None:
    """The outward pass of Newton-Euler, with q̈ = 0."""
    for k in range(len(position)):
        link = links[k]
        parent = links[link.parent]
        offset, axis = turned(parent.frame, link.own_offset), turned(parent.frame, link.own_axis)
        spin, angular = get(parent.spin), get(parent.angular)
        swept = cross(spin, axis)
        if link.revolute:
            angle, linear = position[k], acceleration_at(parent, offset)
            spin, angular = add(spin, axis, velocity[k]), add(angular, swept, velocity[k])
        else:
            angle, offset = 0.0, add(offset, axis, position[k])
            linear = add(acceleration_at(parent, offset), swept, 2 * velocity[k])
        cosine, sine = cos(angle), sin(angle)
        for row in range(3):
            before = get(parent.frame[row])
            across = cross(axis, before)
            put(link.frame[row], add(add(before, across, sine), cross(axis, across), 1 - cosine))
        put(link.offset, offset)
        put(link.axis, axis)
        put(link.lever, turned(link.frame, link.own_lever))
        put(link.origin, add(get(parent.origin), offset, 1.0))
        put(link.spin, spin)
        put(link.angular, angular)
        put(link.linear, linear)
    carrier = links[payload.carrier]
    put(payload.lever, turned(carrier.frame, payload.own_lever))
    put(payload.linear, acceleration_at(carrier, get(payload.lever)))


@compiled
def acceleration_at(link: Record, lever: Triple) -> Triple:
    """The p̈ − g of the link's point at ``lever`` from its origin."""
    spin = get(link.spin)
    tangential = add(get(link.linear), cross(get(link.angular), lever), 1.0)
    return add(tangential, cross(spin, cross(spin, lever)), 1.0)


@compiled
def payload_jacobian(links: Table, payload: Record, moving: Matrix, turning: Matrix) -> None:
    """For each joint's unit speed, the velocity of the payload's point and its angular velocity."""
    for k in range(len(moving)):
        put(moving[k], ZERO)
        put(turning[k], ZERO)
    k = payload.carrier
    point = add(get(links[k].origin), get(payload.lever), 1.0)
    while k != GROUND:
        link = links[k]
        axis = get(link.axis)
        if link.revolute:
            put(moving[k], cross(axis, add(point, get(link.origin), -1.0)))
            put(turning[k], axis)
        else:
            put(moving[k], axis)
        k = link.parent


@compiled
def turned(frame: Matrix, own: Vector) -> Triple:
    """The rows of ``frame`` are its axes."""
    x = get(own)
    return dot(get(frame[:, 0]), x), dot(get(frame[:, 1]), x), dot(get(frame[:, 2]), x)
