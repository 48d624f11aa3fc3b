"""The robot as the latest set suggests it: one best guess, with no bound on its error. Private."""

from itertools import product
from math import sin
from typing import TYPE_CHECKING, Protocol

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.loading import Robot
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box
from raceb_ros.text import plain

if TYPE_CHECKING:
    from raceb_ros.models.arm import Arm


class Mechanics(Protocol):
    """M q̈ + bias + viscous q̇ + coulomb sign q̇ = u, for the centre of a box of parameters."""

    viscous: Vector
    coulomb: Vector

    def at(self, position: Vector, velocity: Vector, /) -> tuple[Matrix, Vector]:
        """M and the bias, less what the drives add by themselves."""

    def spread(self, position: Vector) -> Vector:
        """How far from the bias a torque can be, and yet hold the robot for some θ in the box."""


def mechanics_of(robot: Robot, box: Box) -> Mechanics:
    """Raises ``SettingsError`` for a model that does not say which torque holds it."""
    model, prior, settings = robot
    if isinstance(model, SingleJoint):
        if not (gain := model.with_known(prior.lower)[2]) > 0:
            raise SettingsError(
                "filter.fallback: support needs an input_gain above zero, but prior.lower allows "
                f"{gain:g}. Raise it, or choose constant or hold."
            )
        return _JointMechanics(model, box, settings.bounds.disturbance[0])
    if isinstance(model, ControlAffineModel):
        raise SettingsError(
            "filter.fallback: support needs model pendulum, joint or arm, not "
            f'"{plain(settings.model)}". Choose constant or hold.'
        )
    return _ArmMechanics(model, box)


class _JointMechanics:
    def __init__(self, joint: SingleJoint, box: Box, disturbance: float) -> None:
        gravity, damping, gain, coulomb = joint.with_known(box.center)
        self._upright, self._inertia = joint.upright, np.array([[1 / gain]])
        self._load = gravity / gain
        self.viscous, self.coulomb = np.array([damping / gain]), np.array([max(coulomb, 0) / gain])
        lower, upper = joint.with_known(box.lower), joint.with_known(box.upper)
        self._slack = (upper[3] + disturbance) / lower[2]
        corners = product([lower, upper], repeat=2)
        self._spread = max(abs(one[0] / other[2] - self._load) for one, other in corners)

    def at(self, position: Vector, _velocity: Vector, /) -> tuple[Matrix, Vector]:
        return self._inertia, np.array([-self._load * sin(position[0] - self._upright)])

    def spread(self, position: Vector) -> Vector:
        return np.array([self._spread * abs(sin(position[0] - self._upright)) + self._slack])


class _ArmMechanics:
    def __init__(self, arm: "Arm", box: Box) -> None:
        from raceb_ros.models.arm.dynamics import GRAVITY, LoadedArm
        from raceb_ros.models.arm.unknowns import Body, body_of

        payload, self.viscous, self.coulomb = arm.unknowns.split(box.center)
        # The centre of a box need not be a body that can exist.
        mass, center, inertia = body_of(payload)
        radius = arm.settings.payload.radius
        moments, axes = np.linalg.eigh(inertia)
        inertia = axes * np.clip(moments, 0, mass * radius**2) @ axes.T
        self.at = LoadedArm(arm, Body(mass, np.clip(center, -radius, radius), inertia)).at
        self._arm = arm
        heaviest, _, most_coulomb = arm.unknowns.split(box.upper)
        self._slack = most_coulomb + arm.settings.bounds.disturbance
        self._weights = GRAVITY * (heaviest - payload)[:4]

    def spread(self, position: Vector) -> Vector:
        jacobian, upward = self._arm.jacobian(position), self._arm.gravity(position)[1]
        levers = np.vstack([upward @ jacobian[:3], np.cross(np.eye(3), upward) @ jacobian[3:]])
        spread: Vector = self._weights @ np.abs(levers) + self._slack
        return spread
