"""How much of its speed and range the guard leaves each joint, in the median of sampled poses."""

import numpy as np

from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.constraints import position, speed
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.safety.arm.workspace import sample_poses
from raceb_ros.safety.decision import Shares
from raceb_ros.sets import Box

_POSES, _HALVINGS = 15, 7


def usable_shares(arm: Arm, box: Box) -> Shares:
    """The speeds are for all joints moving at once. Poses that cannot be held are left out."""
    found = shares_by_pose(arm, box)
    if not len(found):
        nothing = (0.0,) * arm.tree.nv
        return Shares(nothing, nothing, certifiable=False)
    speeds, ranges = np.median(found, axis=0)[:, arm.from_tree].tolist()
    return Shares(tuple(speeds), tuple(ranges), bool(found.any()))


def shares_by_pose(arm: Arm, box: Box) -> Matrix:
    """Each joint's two shares, in Pinocchio's order. They are 0 where rest cannot be certified."""
    stages, count = Stages(arm), arm.tree.nv
    stages.rely_on(box)
    poses, scene, found = sample_poses(arm, _POSES), stages.scene, []
    for pose, way in zip(poses, np.random.default_rng(0).choice([-1, 1], poses.shape), strict=True):
        stages.start_at(pose, np.zeros(count))
        certified = (scene.tuning.joints["room"] < scene.tuning.joints["top_speed"]).all()
        if scene.braking.summary[0].held:
            ranges = [position.usable_range(scene, j) for j in range(count)]
            found.append(
                [_speeds(stages, arm, pose, way), ranges] if certified else np.zeros((2, count))
            )
    return np.array(found).clip(0, 1)


def _speeds(stages: Stages, arm: Arm, pose: Vector, way: Vector) -> Vector:
    """Speed adds to the error, so search for the pace at which the slowest joint is held back."""
    limits, scene = arm.settings.limits, stages.scene
    top = way * np.minimum(limits.velocity, np.negative(limits.velocity_min))
    low, high, shares = 0.0, 1.0, np.zeros(len(pose))
    for _ in range(_HALVINGS):
        pace = (low + high) / 2
        stages.start_at(pose, pace * top)
        left = [
            min(speed.usable_speed(scene, j), position.usable_speed(scene, j))
            for j in range(len(pose))
        ]
        if min(left) >= pace:
            low, shares = pace, np.array(left)
        else:
            high = pace
    return np.where(shares == shares.min(), low, shares)
