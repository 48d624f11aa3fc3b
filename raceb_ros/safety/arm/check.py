"""What sampling an arm's workspace says about its settings."""

import math

import numpy as np

from raceb_ros.arrays import Matrix
from raceb_ros.models.arm import Arm
from raceb_ros.models.limits import joint_limits
from raceb_ros.safety.arm.guard import ArmGuard
from raceb_ros.safety.arm.workspace import POSES
from raceb_ros.safety.decision import Findings
from raceb_ros.text import plain

_POSES_AT_REST = 200


def check_arm(arm: Arm) -> Findings:
    """The limits in force, and the sampled poses in which they may not be kept."""
    guard, settings = ArmGuard(arm), arm.settings
    poses, spare, deceleration, _ = guard.workspace
    sampled = (
        f"{len(arm.names)} unknowns. The torque limits were tried in {POSES} sampled poses, which "
        "does not prove them enough in every pose, nor at speed."
    )
    notes = [sampled]
    warnings = []
    for index, (joint, limits) in enumerate(
        zip(settings.joints, joint_limits(settings), strict=True)
    ):
        length, force = ("m", "N") if arm.prismatic[index] else ("rad", "N·m")
        position, velocity, effort = (f"{low:.4g} to {high:.4g}" for low, high in limits)
        worst, failed = int(spare[:, index].argmin()), (spare[:, index] <= 0).sum()
        notes.append(
            f"{plain(joint)}: {position} {length}, {velocity} {length}/s, {effort} {force}. At "
            f"worst {spare[worst, index]:.3g} {force} is spare. It brakes at "
            f"{deceleration[index]:.3g} {length}/s²."
        )
        if failed:
            warnings.append(
                f'limits.effort cannot hold joint "{plain(joint)}" in {failed} of {POSES} poses. '
                f"It lacks {-spare[worst, index]:.3g} {force} at {poses[worst].round(2).tolist()}. "
                "Lower payload.mass_max or payload.radius, or bring the position limits in."
            )
    return Findings(notes, warnings + _clipped_by_drives(arm, poses) + _too_light(arm, guard))


def _clipped_by_drives(arm: Arm, poses: Matrix) -> list[str]:
    if not arm.settings.drives.gravity_compensation:
        return []
    held = np.abs([arm.gravity(pose)[0] for pose in poses]).max(axis=0)
    left = np.array([limits.effort[1] for limits in arm.description.limits]) - held
    if (arm.peak_effort <= left + 1e-9).all():
        return []
    advice = (
        "A command plus the gravity compensation can exceed the URDF's effort limit. If the drives "
        f"clip that sum, set limits.effort to at most {(np.floor(10 * left) / 10).tolist()}."
    )
    return [advice]


def _too_light(arm: Arm, guard: ArmGuard) -> list[str]:
    limits, rest = arm.settings.limits, np.zeros(len(arm.prismatic))
    models = [guard.bound.predict(pose, rest) for pose in guard.workspace.poses[:_POSES_AT_REST]]
    change = np.minimum(limits.velocity, np.negative(limits.velocity_min)) / guard.timing.horizon
    blurred = sum(not (m.base < m.tube and (m.base * m.give < change).all()) for m in models)
    advice = (
        f"On the prior, not even holding still can be certified in about "
        f"{math.ceil(100 * blurred / len(models))}% of poses: the arm could move too far within "
        "bounds.period + bounds.delay. Shorten those, give drives.rotor_inertia, or narrow payload "
        "and friction."
    )
    return [advice] if blurred else []
