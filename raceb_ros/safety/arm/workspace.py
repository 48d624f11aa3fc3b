"""Sampling an arm's poses for the torque that is left once it holds its heaviest payload."""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY

POSES = 1000
# One joint's braking may take this share of any joint's spare torque. The rest is left for the
# other joints and for the forces of motion.
_SHARE = 1 / 3
# A joint that cannot hold every pose is given braking curves as if it had this share to spare.
_LEAST_SPARE = 0.05


class Workspace(NamedTuple):
    """Each array but the last has one row per sampled pose, and one column per joint."""

    poses: Matrix
    spare: Matrix
    """The torque left in the worse direction, for the worst payload and disturbance."""
    deceleration: Vector
    """The A of each joint's braking curves."""


def survey(arm: Arm) -> Workspace:
    """Sample the same poses every time, within the position limits."""
    settings = arm.settings
    limits, payload = settings.limits, settings.payload
    low, high = np.array(limits.position_min), np.array(limits.position_max)
    low = np.where(np.isinf(low), np.minimum(high, math.pi) - math.tau, low)
    poses = np.random.default_rng(0).uniform(
        low, np.minimum(high, low + math.tau), (POSES, len(low))
    )
    jacobians = np.array([arm.jacobian(pose) for pose in poses])
    held, upward = map(np.array, zip(*map(arm.gravity, poses), strict=True))
    held = held * (not settings.drives.gravity_compensation)

    at_frame = np.einsum("nk,nki->ni", upward, jacobians[:, :3])
    tipping = np.linalg.norm(np.cross(jacobians[:, 3:], upward[:, :, None], axis=1), axis=1)
    weight, reach = payload.mass_max * GRAVITY, payload.radius * tipping
    most = held + weight * np.maximum(at_frame + reach, 0.0)
    least = held + weight * np.minimum(at_frame - reach, 0.0)
    spare = (
        np.minimum(limits.effort - most, least - limits.effort_min) - settings.bounds.disturbance
    )

    moves = arm.payload_reach(jacobians)
    inertias = np.abs([arm.inertia(pose) for pose in poses])
    inertias += payload.mass_max * moves[:, :, None] * moves[:, None, :]
    usable = _SHARE * np.maximum(spare, _LEAST_SPARE * arm.peak_effort)
    demand = inertias / usable[:, :, None]
    own = demand.diagonal(axis1=1, axis2=2).max(axis=0)
    return Workspace(
        poses, spare, 1 / np.maximum(own, np.quantile(demand.max(axis=1), 0.9, axis=0))
    )
