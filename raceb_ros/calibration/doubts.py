"""Signs that a recording, or the settings, are not what a calibration needs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from raceb_ros.calibration.excitation import named
from raceb_ros.calibration.motion import Motion
from raceb_ros.calibration.parameters import Parameters
from raceb_ros.calibration.prior import usual_torque
from raceb_ros.calibration.regression import Equations, Rows
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix

# A gear loses a fifth or more of the torque that passes through it, and a bearing a few percent.
_BEARING_LOSS, _GEAR_LOSS = 0.1, 0.15
_GEAR_DRAG = 0.01  # Of the torque limits. With no load at all, a gear still takes this much.
_OTHER_WEIGHT = 0.25  # A maker's masses are seldom off by more.
_UNEXPLAINED = 0.4  # Of the torque's own variation. A rigid model leaves 5 to 25% of a real one.
_POSES = 500


def sensor_doubts(
    arm: Arm, motion: Motion, moved: NDArray[np.bool_], fitted: Parameters, deviation: Parameters
) -> Iterator[str]:
    """Whether the torque looks like that of the other kind of `drives.effort_sensor`."""
    if arm.settings.input_source != "measured" or not moved.any():
        return
    drag = fitted.viscous * motion.velocity + fitted.coulomb * motion.direction
    friction = np.sqrt(np.mean(drag**2, axis=0))[moved].sum()
    loss = friction / usual_torque(motion)[moved].sum()
    found = f"Friction takes {loss:.0%} of the torque"
    if arm.settings.drives.effort_sensor == "link":
        if loss > _GEAR_LOSS and friction > _GEAR_DRAG * arm.peak_effort[moved].sum():
            yield (
                f"{found}, as in a motor's current. If the effort is not from a sensor behind the "
                "gear, set drives.effort_sensor: motor and calibrate again."
            )
        return
    least = np.maximum(3 * deviation.rotor_inertia, arm.rotor_inertia / 2)
    if loss < _BEARING_LOSS and np.mean((fitted.rotor_inertia > least)[moved]) < 0.5:
        yield (
            f"{found}, and few rotors show. If the effort is from a sensor behind the gear, set "
            "drives.effort_sensor: link and calibrate again, or the filter will take the drives "
            "to have no more friction and inertia than this."
        )


def weight_doubts(
    equations: Equations, motion: Motion, given: Parameters, fitted: Parameters
) -> Iterator[str]:
    """Whether the fit changed the arm's weight by more than a URDF is commonly wrong."""
    columns = equations.gravity(motion.position[:: -(-len(motion.time) // _POSES)])
    before, after = (columns @ each.bodies.ravel() for each in (given, fitted))
    size = np.linalg.norm(before)
    # An arm that moves in a level plane has no weight to compare.
    if size < 0.1 * np.linalg.norm(usual_torque(motion)) * np.sqrt(len(before)):
        return
    if (change := np.linalg.norm(after - before) / size) > _OTHER_WEIGHT:
        yield (
            f"The fitted links' gravity torque is {change:.0%} off the URDF's. Check that the arm "
            "carried no payload, that the URDF has the mounted tool, and drives.effort_scale."
        )


def fit_doubts(
    arm: Arm, rows: Rows, moved: NDArray[np.bool_], given: Parameters, residual: Matrix
) -> Iterator[str]:
    """The joints whose torque runs against the model, or that the fit leaves unexplained."""
    joints, count = arm.settings.joints, len(moved)
    variation = rows.torque.std(axis=0)
    squares = rows.usable * residual**2
    poor = moved & (squares.sum(axis=0) > rows.usable.sum(axis=0) * (_UNEXPLAINED * variation) ** 2)
    # Whatever the friction is, it is with the motion, and the rest is roughly the URDF's torque.
    model, direction = rows.regressor @ given.vector, rows.regressor[..., 12 * count : 13 * count]
    with_model = ((rows.torque - rows.torque.mean(axis=0)) * model).mean(axis=0)
    with_motion = ((rows.torque + model) * direction.sum(axis=2)).mean(axis=0)
    against = poor & (with_model < 0.2 * variation * model.std(axis=0)) & (with_motion < 0)
    if names := named(joints, against):
        yield (
            f"The torque runs against the motion in: {names}. Check the sign of "
            "drives.effort_scale, and the joint's axis in the URDF."
        )
    if names := named(joints, poor & ~against):
        yield (
            f"Over {_UNEXPLAINED:.0%} of the torque's variation is unexplained in: {names}. The "
            "bounds there will be wide. Coupled joints, a spring, a cable, contact, a wrong "
            "drives.effort_scale or too gentle a motion can each do that."
        )
