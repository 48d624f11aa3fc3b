"""Sampling an arm's poses for the torque that is left once it holds its heaviest payload."""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY

POSES = 1000
# A joint's braking may take this share of its own spare torque in any pose, and of any other
# joint's in nine poses of ten. The rest is for the other joints and the forces of motion.
_SHARE = 1 / 3
# A joint that cannot hold every pose is given braking curves as if it had this share to spare.
_LEAST_SPARE = 0.05
# The usual tube adds at most this to κ, which must stay below 0.27, and spans at most this share of
# a speed limit. A wider one allows more acceleration, and less speed.
_TUBE_KAPPA, _TUBE_SPEED = 0.025, 0.5


class Workspace(NamedTuple):
    """What the sampled poses say. None of it is proven for the poses between them."""

    poses: Matrix
    spare: Matrix
    """At each pose, each joint's torque left in the worse direction, in the worst case."""
    deceleration: Vector
    """The A of each joint's braking curves."""
    least_tube: float


def survey(arm: Arm, horizon: float) -> Workspace:
    """Sample the same poses every time, within the position limits and one turn."""
    limits, mass = arm.settings.limits, arm.settings.payload.mass_max
    low, high = np.array(limits.position_min), np.array(limits.position_max)
    low = np.where(np.isinf(low), np.minimum(high, math.pi) - math.tau, low)
    high = np.where(arm.prismatic, high, np.minimum(high, low + math.tau))
    poses = np.random.default_rng(0).uniform(low, high, (POSES, len(low)))
    jacobians = np.array([arm.jacobian(pose) for pose in poses])
    inertias = np.array([arm.inertia(pose) for pose in poses])
    spare = _spare_torque(arm, poses, jacobians)

    reach = arm.payload_reach(jacobians)
    loaded = np.abs(inertias) + mass * reach[:, :, None] * reach[:, None, :]
    demand = loaded / (_SHARE * np.maximum(spare, _LEAST_SPARE * arm.peak_effort))[:, :, None]
    own = demand.diagonal(axis1=1, axis2=2).max(axis=0)
    deceleration = 1 / np.maximum(own, np.quantile(demand.max(axis=1), 0.9, axis=0))

    mobility, lever = np.abs(np.linalg.inv(inertias)), arm.lever(inertias, jacobians, mass)
    give = np.sqrt(mobility.diagonal(axis1=1, axis2=2))
    curved = (lever * give) @ arm.turns.T + lever * (give @ arm.turns)
    kappa = horizon**2 * np.sqrt(np.einsum("ni,nij,nj->n", curved, mobility, curved))
    speed = horizon * (give / np.minimum(limits.velocity, np.negative(limits.velocity_min)))
    per_tube = np.median(np.maximum(kappa / _TUBE_KAPPA, speed.max(axis=1) / _TUBE_SPEED))
    return Workspace(poses, spare, deceleration, float(1 / per_tube))


def _spare_torque(arm: Arm, poses: Matrix, jacobians: Matrix) -> Matrix:
    settings = arm.settings
    held, upward = map(np.array, zip(*map(arm.gravity, poses), strict=True))
    held = held * (not settings.drives.gravity_compensation)
    at_frame = np.einsum("nk,nki->ni", upward, jacobians[:, :3])
    tipping = np.linalg.norm(np.cross(jacobians[:, 3:], upward[:, :, None], axis=1), axis=1)
    weight, offset = settings.payload.mass_max * GRAVITY, settings.payload.radius * tipping
    most = held + weight * np.maximum(at_frame + offset, 0.0)
    least = held + weight * np.minimum(at_frame - offset, 0.0)
    spare: Matrix = np.minimum(settings.limits.effort - most, least - settings.limits.effort_min)
    return spare - np.array(settings.bounds.disturbance, dtype=np.float64)
