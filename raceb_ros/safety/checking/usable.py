"""The shares of its limits that the certified filter leaves a robot, and whether they will do."""

import numpy as np

from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.loading import Robot
from raceb_ros.safety.decision import Shares
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.shares import joint_shares
from raceb_ros.sets import Box

LEAST_SPEED = 0.1


def shares_of(robot: Robot, *, learned: bool = False) -> Shares:
    """The shares on the prior, or once θ is ``learned`` to be at its centre."""
    model, prior, settings = robot
    # An arm's payload is then a point: the centre's inertia is beyond payload.radius.
    center = np.where([name.startswith("payload_inertia") for name in model.names], 0, prior.center)
    box = Box(center, center) if learned else prior
    if isinstance(model, SingleJoint):
        return joint_shares(JointDesign(model, prior, settings), prior, box)
    assert not isinstance(model, ControlAffineModel), "only built-in models are certified"
    from raceb_ros.safety.arm.check import usable_shares

    return usable_shares(model, box)


def is_usable(shares: Shares) -> bool:
    """Whether something can be certified, and every joint keeps ``LEAST_SPEED`` of its speed."""
    return shares.certifiable and min(shares.speed) >= LEAST_SPEED
