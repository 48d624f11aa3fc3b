"""What the filter knows of an arm: its links, its joints, the set, and the state of this tick."""

from typing import NamedTuple

import numpy as np
import pinocchio

from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.compiled import Table, table
from raceb_ros.safety.arm.links import link_table
from raceb_ros.safety.arm.payload import Payload, bound_payload, payload_table
from raceb_ros.safety.timing import Timing
from raceb_ros.sets import Box

AT_ONCE = 1e30
"""The rate of a drive that has none. Unlike infinity, it can be multiplied by zero."""
UPPER, LOWER = 0, 1
"""Indices of a joint's two sides. The lower is mirrored, so that positive points at its limit."""


class Model(NamedTuple):
    """Arrays that compiled code reads and writes, in Pinocchio's order of the joints."""

    links: Table
    joints: Table
    payload: Table
    position: Vector
    velocity: Vector
    moving: Matrix
    """With ``turning``, the payload's Jacobian: one row for each joint."""
    turning: Matrix
    horizon: float
    delay: float
    compensated: bool


def build_model(arm: Arm, timing: Timing, position: Vector, velocity: Vector) -> Model:
    """A model that reads the measured state from the two given arrays."""
    limits, bounds, count = arm.settings.limits, arm.settings.bounds, arm.tree.nv
    sides = (float, 2)
    joints = table(
        count,
        position_limit=sides, speed_limit=sides, effort_limit=sides, effort_rate=float,
        position_noise=float, velocity_noise=float, disturbance=float,
        viscous=float, viscous_error=float, least_coulomb=float, most_coulomb=float,
    )  # fmt: skip
    for name, upper, lower in (
        ("position_limit", limits.position_max, limits.position_min),
        ("speed_limit", limits.velocity, limits.velocity_min),
        ("effort_limit", limits.effort, limits.effort_min),
    ):
        joints[name] = np.column_stack([upper, np.negative(lower)])[arm.to_tree]
    joints["effort_rate"] = np.minimum(limits.effort_rate or [np.inf] * count, AT_ONCE)[arm.to_tree]
    for name in ("position_noise", "velocity_noise", "disturbance"):
        joints[name] = np.array(getattr(bounds, name))[arm.to_tree]
    moving, turning = np.zeros((2, count, 3))
    return Model(
        link_table(arm), joints, payload_table(arm), position, velocity, moving, turning,
        timing.horizon, timing.delay, arm.settings.drives.gravity_compensation,
    )  # fmt: skip


def write_box(model: Model, arm: Arm, box: Box) -> Payload:
    """Make the model stand for every θ in the box."""
    (_, least_viscous, least_coulomb), (_, most_viscous, most_coulomb) = (
        arm.unknowns.split(corner) for corner in (box.lower, box.upper)
    )
    joints, order = model.joints, arm.to_tree
    joints["viscous"] = (most_viscous + least_viscous)[order] / 2
    joints["viscous_error"] = (most_viscous - least_viscous)[order] / 2
    joints["least_coulomb"], joints["most_coulomb"] = least_coulomb[order], most_coulomb[order]

    payload, frame = bound_payload(arm, box), arm.tree.frames[arm.frame]
    for name in Payload._fields[1:]:
        model.payload[name] = getattr(payload, name)
    pinocchio.forwardKinematics(arm.tree, arm.data, np.zeros(len(joints)))
    at_zero = arm.data.oMi[frame.parentJoint].rotation
    model.payload["own_lever"] = at_zero @ frame.placement.act(payload.point)
    return payload
