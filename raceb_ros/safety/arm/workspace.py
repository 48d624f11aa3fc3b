"""Sampling an arm's poses for the torque that is left once it holds its heaviest payload."""

import math

import numpy as np

from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY
from raceb_ros.numerics.arrays import Matrix


def sample_poses(arm: Arm, count: int) -> Matrix:
    """The same poses every time, within the position limits and one turn."""
    limits = arm.settings.limits
    low, high = np.array(limits.position_min), np.array(limits.position_max)
    low = np.where(np.isinf(low), np.minimum(high, math.pi) - math.tau, low)
    high = np.where(arm.prismatic, high, np.minimum(high, low + math.tau))
    return np.random.default_rng(0).uniform(low, high, (count, len(low)))


def spare_torque(arm: Arm, poses: Matrix) -> Matrix:
    """At each pose, each joint's torque left in the worse direction, for the worst of the prior."""
    settings, jacobians = arm.settings, np.array([arm.jacobian(pose) for pose in poses])
    held, upward = map(np.array, zip(*map(arm.gravity, poses), strict=True))
    held = held * (not settings.drives.gravity_compensation)
    at_frame = np.einsum("nk,nki->ni", upward, jacobians[:, :3])
    tipping = np.linalg.norm(np.cross(jacobians[:, 3:], upward[:, :, None], axis=1), axis=1)
    weight, offset = settings.payload.mass_max * GRAVITY, settings.payload.radius * tipping
    most = held + weight * np.maximum(at_frame + offset, 0.0)
    least = held + weight * np.minimum(at_frame - offset, 0.0)
    spare: Matrix = np.minimum(settings.limits.effort - most, least - settings.limits.effort_min)
    return spare - np.array(settings.bounds.disturbance, dtype=np.float64)
