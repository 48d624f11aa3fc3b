"""Which guard protects which robot."""

from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.loading import Robot
from raceb_ros.safety.decision import Guard
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.guard import JointGuard
from raceb_ros.safety.paper.guard import PaperGuard


def make_guard(robot: Robot) -> Guard:
    """The guard of the robot's model and `method`."""
    model, prior, settings = robot
    if settings.method == "certified" and isinstance(model, SingleJoint):
        return JointGuard(JointDesign(model, prior, settings), prior)
    if isinstance(model, ControlAffineModel):
        return PaperGuard(model, prior, settings)
    from raceb_ros.safety.arm.guard import ArmGuard

    return ArmGuard(model)
