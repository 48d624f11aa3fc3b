"""What sampling an arm's workspace says about its settings."""

import numpy as np

from raceb_ros.models.arm import Arm
from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.safety.arm.shares import shares_by_pose, usable_shares
from raceb_ros.safety.arm.workspace import sample_poses, spare_torque
from raceb_ros.safety.decision import Findings
from raceb_ros.text import plain

__all__ = ["check_arm", "usable_shares"]

POSES = 1000


def check_arm(arm: Arm) -> Findings:
    """The limits in force, and the sampled poses in which they may not be kept."""
    settings, poses = arm.settings, sample_poses(arm, POSES)
    spare = spare_torque(arm, poses)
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
            f"worst {spare[worst, index]:.3g} {force} is spare."
        )
        if failed:
            warnings.append(
                f'limits.effort cannot hold joint "{plain(joint)}" in {failed} of {POSES} poses. '
                f"It lacks {-spare[worst, index]:.3g} {force} at {poses[worst].round(2).tolist()}. "
                "The filter keeps out of such poses until it has learned that the payload is "
                "lighter. To use them from the start, lower payload.mass_max or payload.radius."
            )
    return Findings(notes, warnings + _clipped_by_drives(arm, poses) + _too_light(arm))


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


def _too_light(arm: Arm) -> list[str]:
    found = shares_by_pose(arm, arm.unknowns.prior)
    blurred = sum(not shares.any() for shares in found)
    if not blurred:
        return []
    advice = (
        f"On the prior, not even holding still can be certified in {blurred} of {len(found)} "
        "poses: the arm could move too far within bounds.period + bounds.delay. Shorten those, "
        "give drives.rotor_inertia, or narrow payload and friction."
    )
    return [advice]
