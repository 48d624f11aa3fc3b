"""The guard controller's parameters, with gains to brake and hold the robot. Private.

The gains are a choice that is tested, not a proof: a hold does not promise to keep the limits.
"""

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.limits import joint_limits, require_limits
from raceb_ros.models.loading import Robot
from raceb_ros.numerics.arrays import Vector

_READ = (
    "joints", "bounds.period", "bounds.delay", "limits.effort", "timeouts.command", "filter.shadow",
    "guard.",
)  # fmt: skip
_POSES = 200
# A damper is stable while it takes less than a joint's whole speed in one cycle, even a cycle late.
_SPEED_PER_CYCLE = 0.8
# Full torque at this share of the speed limit, and this share of the torque for the noise, at most.
_FULL_AT, _FOR_NOISE = 0.25, 0.1
_STRETCH, _OF_RANGE = 0.1, 0.05  # The spring gives full torque within both of these.


def guard_parameters(robot: Robot) -> dict[str, object]:
    """The settings that the controller reads, with every default filled in."""
    settings = robot.settings
    require_limits(settings, "effort")
    stiffness, damping = _gains(robot)
    values = settings.to_mapping() | {
        "limits.effort_min": [limits.effort[0] for limits in joint_limits(settings)],
        "guard.stiffness": stiffness.tolist(),
        "guard.damping": damping.tolist(),
    }
    return {name: value for name, value in values.items() if name.startswith(_READ) and value != ()}


def _gains(robot: Robot) -> tuple[Vector, Vector]:
    """As stiff and as damped as is stable in the lightest pose, and no more than is needed."""
    settings, bounds = robot.settings, robot.settings.bounds
    position, velocity, effort = np.transpose(joint_limits(settings), (1, 2, 0))
    torque, speed = np.abs(effort).min(axis=0), np.abs(velocity).min(axis=0)
    cycle = bounds.period + 2 * bounds.stamp
    damping = np.array(settings.guard.damping)
    if not len(damping):
        damping = _SPEED_PER_CYCLE * _least_inertia(robot) / cycle
        slowest = np.maximum(
            np.where(np.isfinite(speed), _FULL_AT * speed, 1.0),
            np.array(bounds.velocity_noise) / _FOR_NOISE,
        )
        damping = np.minimum(damping, torque / slowest)
    if settings.guard.stiffness:
        return np.array(settings.guard.stiffness), damping
    stretch = np.minimum(_STRETCH, _OF_RANGE * (position[1] - position[0]))
    stiffness = np.minimum(torque / stretch, damping / (3 * cycle))
    if settings.limits.effort_rate:  # At full speed, the spring may take half of the drive's rate.
        stiffness = np.minimum(
            stiffness, settings.limits.effort_rate / (2 * np.where(np.isfinite(speed), speed, 1.0))
        )
    return stiffness, damping


def _least_inertia(robot: Robot) -> Vector:
    """A diagonal that the inertia is above, in every sampled pose and with any payload."""
    model = robot.model
    if isinstance(model, SingleJoint):
        return np.array([1 / model.with_known(robot.prior.upper)[2]])
    if isinstance(model, ControlAffineModel):
        raise SettingsError("guard.damping is not set, and a model of your own gives no default.")
    from raceb_ros.safety.arm.workspace import sample_poses

    mobility = np.linalg.inv([model.inertia(pose) for pose in sample_poses(model, _POSES)])
    alone = 1 / mobility.diagonal(axis1=1, axis2=2).max(axis=0)
    together = np.linalg.eigvalsh(np.sqrt(np.outer(alone, alone)) * mobility).max()
    least: Vector = alone / together
    return least
