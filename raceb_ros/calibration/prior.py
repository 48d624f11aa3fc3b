"""How far each parameter may be from what the URDF and the settings say."""

from collections.abc import Collection, Sequence
from enum import Enum

import numpy as np
from scipy.linalg import block_diag

from raceb_ros.calibration.links import MovingBody
from raceb_ros.calibration.motion import Motion
from raceb_ros.calibration.parameters import Parameters, body_parameters
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector

# Standard deviations. A maker's CAD model lacks cables and covers, and is often a rough shape.
_MASS = 0.15  # Of the body's mass.
_FIXED_LINK = 0.5  # Of a link that is fixed to another, such as a hand. It may not be mounted.
_CENTER = 0.15  # Of the body's size.
_INERTIA = 0.15  # Of its mass times its size squared.
_ROTOR = 0.5  # Of the given value, which is seldom more than an estimate.
_OFFSET = 0.25  # Of the joint's usual torque.
_BRISK = 5.0  # rad/s². A rotor of unknown inertia may take the usual torque at this acceleration.
_LEAST_SPEED = 0.1  # rad/s. Keeps the viscous friction of a joint that barely moved finite.


class Group(Enum):
    """Terms that are kept or dropped together."""

    MASSES = "link masses and centres"
    INERTIAS = "link inertias"
    ROTORS = "rotor inertias"
    FRICTION = "friction"
    OFFSETS = "torque offsets"


PULLED = frozenset({Group.MASSES, Group.INERTIAS, Group.ROTORS})
"""The groups that have given values worth pulling towards."""


class Prior:
    """The parameters are ``center + basis @ z``, where each entry of z is about 1 in size."""

    def __init__(self, arm: Arm, bodies: Sequence[MovingBody], motion: Motion) -> None:
        friction, count = arm.settings.friction, len(bodies)
        known = np.array([friction.viscous, friction.coulomb])
        viscous, coulomb = known * (arm.settings.drives.effort_sensor != "link")
        starts = np.array([body.start for body in bodies])
        given = Parameters(starts, arm.rotor_inertia, viscous, coulomb, np.zeros(count))
        self.center = given.vector

        torque = usual_torque(motion)
        speed = np.maximum(np.sqrt(np.mean(motion.velocity**2, axis=0)), _LEAST_SPEED)
        # A gear is commonly chosen so that the rotor's inertia matches the link's.
        matched = np.diag(arm.inertia(np.median(motion.position, axis=0))) + torque / _BRISK
        rotors = np.where(arm.rotor_inertia > 0, _ROTOR * arm.rotor_inertia, matched)
        blocks = {
            Group.MASSES: (0, block_diag(*map(_mass_directions, bodies))),
            Group.INERTIAS: (0, block_diag(*map(_inertia_directions, bodies))),
            Group.ROTORS: (10 * count, np.diag(rotors)),
            Group.FRICTION: (11 * count, np.diag(np.r_[torque / speed, torque])),
            Group.OFFSETS: (13 * count, np.diag(_OFFSET * torque)),
        }
        self._bases = {
            group: np.pad(block, ((first, 14 * count - first - len(block)), (0, 0)))
            for group, (first, block) in blocks.items()
        }

    def basis(self, groups: Collection[Group], pull: float = 1.0) -> Matrix:
        """The directions of these groups. ``pull`` divides those of the links and the rotors."""
        chosen = [
            basis / (pull if group in PULLED else 1.0)
            for group, basis in self._bases.items()
            if group in groups
        ]
        return np.hstack([np.zeros((len(self.center), 0)), *chosen])


def usual_torque(motion: Motion) -> Vector:
    """Each joint's root mean square torque, and never zero."""
    torque = np.sqrt(np.mean(motion.torque**2, axis=0))
    floored: Vector = np.maximum(torque, 1e-4 * torque.max())
    return floored


def _mass_directions(body: MovingBody) -> Matrix:
    """The whole body heavier, each fixed link heavier, and the centre moved along each axis."""
    center = np.r_[body.start[1:4] / body.start[0], 1.0]
    shifts = [np.outer(axis, center) + np.outer(center, axis) for axis in np.eye(4)[:3]]
    return np.column_stack(
        [
            _MASS * body.mass * body.start / body.start[0],
            *(_FIXED_LINK * link for link in list(body.links.values())[1:] if link[0]),
            *(_CENTER * body.mass * body.size * body_parameters(shift) for shift in shifts),
        ]
    )


def _inertia_directions(body: MovingBody) -> Matrix:
    directions: Matrix = _INERTIA * body.mass * body.size**2 * np.eye(10)[:, 4:]
    return directions
