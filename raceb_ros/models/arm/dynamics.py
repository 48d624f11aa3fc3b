"""An arm's rigid-body terms, from Pinocchio. Every array is in the order of `joints`."""

import math
from functools import partial
from typing import Any

import numpy as np
import pinocchio

from raceb_ros.errors import SettingsError
from raceb_ros.models.arm.completion import complete
from raceb_ros.models.arm.inertials import link_inertias
from raceb_ros.models.arm.unknowns import Body, Unknowns, can_exist, parameters_of
from raceb_ros.models.urdf.description import describe
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings import Settings
from raceb_ros.text import plain

GRAVITY = 9.81
_HALVES = np.kron(np.eye(2), np.ones(3))  # Sums the linear rows, and the angular rows.


class Arm:
    """The bare arm. Jacobians are the payload frame's, in its own axes, with linear rows first."""

    def __init__(self, settings: Settings) -> None:
        self.description = describe(
            settings.urdf, settings.joints, settings.urdf_arguments, settings.payload.frame
        )
        self.settings = complete(settings, self.description)
        limits = self.settings.limits
        self.unknowns = Unknowns(settings)
        self.names = self.unknowns.names
        self.rotor_inertia = np.array(settings.drives.rotor_inertia)
        self.prismatic = tuple(kind == "prismatic" for kind in self.description.kinds)
        self.revolute = 1.0 - np.array(self.prismatic)

        self.tree = tree = pinocchio.buildModelFromXML(self.description.text)
        joints = [tree.getJointId(name) for name in settings.joints]
        self.from_tree: Any = np.subtract(joints, 1)
        self.to_tree: Any = np.argsort(self.from_tree)
        tree.armature = self.rotor_inertia[self.to_tree]
        tree.gravity.linear = np.array([0.0, 0.0, -GRAVITY])
        self.frame = tree.getFrameId(
            settings.payload.frame or self.description.links[0], pinocchio.FrameType.BODY
        )
        self.carries = np.array([[i in tree.supports[j] for j in joints] for i in joints], float)
        """1 where the row's joint is the column's, or lies between it and the base."""
        self.turns = self.revolute[:, None] * (self.carries - np.eye(len(joints)) / 2)
        """With the levers L, the curvature bound K is ``turns * L`` plus its transpose."""
        self._arms = np.array([1.0, settings.payload.radius])
        self.peak_effort = np.maximum(limits.effort, np.negative(limits.effort_min))
        self._mass: float = sum(tree.inertias[joint].mass for joint in joints)
        self._check_bodies(joints)
        self._both_from_tree: Any = np.ix_(self.from_tree, self.from_tree)
        if joints == sorted(joints):  # Then a view serves, which costs no copy.
            self.from_tree = self.to_tree = self._both_from_tree = slice(None)
        self.data = tree.createData()
        """Pinocchio's scratch space."""

    def inertia(self, position: Vector) -> Matrix:
        """M₀(q), rotors included."""
        return self.reordered(pinocchio.crba(self.tree, self.data, position[self.to_tree]))

    def jacobian(self, position: Vector) -> Matrix:
        """J(q)."""
        found = pinocchio.computeFrameJacobian(
            self.tree, self.data, position[self.to_tree], self.frame
        )
        jacobian: Matrix = found.reshape(6, -1)[:, self.from_tree]
        return jacobian

    def gravity(self, position: Vector) -> tuple[Vector, Vector]:
        """The torque that holds the bare arm, and the upward direction in the payload's frame."""
        in_order = position[self.to_tree]
        torque = pinocchio.computeGeneralizedGravity(self.tree, self.data, in_order)
        pinocchio.forwardKinematics(self.tree, self.data, in_order)
        placement = pinocchio.updateFramePlacement(self.tree, self.data, self.frame)
        return torque[self.from_tree].copy(), placement.rotation[2].copy()

    def energy_gradients(self, positions: Matrix, velocities: Matrix) -> Matrix:
        """The derivative of the bare arm's kinetic energy by position, Cᵀq̇, at each state."""
        q, v = (np.ascontiguousarray(each[:, self.to_tree]) for each in (positions, velocities))
        at = partial(pinocchio.computeCoriolisMatrix, self.tree, self.data)
        coriolis = np.reshape(list(map(at, q, v)), (*v.shape, -1))
        gradients: Matrix = (v[:, None] @ coriolis)[:, 0, self.from_tree]
        return gradients

    def payload_reach(self, jacobian: Matrix) -> Vector:
        """How fast a unit speed of each joint can move a point of the payload."""
        reach: Vector = self._arms @ np.sqrt(_HALVES @ (jacobian * jacobian))
        return reach

    def weight(self, payload_mass: float) -> float:
        """The norm of gravity over all the mass that moves."""
        return GRAVITY * math.sqrt(self._mass + payload_mass)

    def reordered(self, matrix: Matrix) -> Matrix:
        """A square matrix of Pinocchio's, in the order of `joints`."""
        square: Matrix = matrix.reshape(len(matrix), -1)[self._both_from_tree]
        return square

    def _check_bodies(self, joints: list[int]) -> None:
        for index, (name, joint) in enumerate(zip(self.settings.joints, joints, strict=True)):
            body = self.tree.inertias[joint]
            links = self.description.bodies[index]
            label = f'the link "{plain(links[0])}" that joint "{plain(name)}" moves'
            if not body.mass > 0:
                raise SettingsError(f"{label} has no inertia in the URDF. Add its <inertial>.")
            if not can_exist(body.inertia):
                own = link_inertias(self.description.text)
                odd = next(
                    (each for each in links if each in own and not can_exist(own[each].inertia)),
                    links[0],
                )
                label = f'the link "{plain(odd)}" that joint "{plain(name)}" moves'
                raise SettingsError(
                    f"{label} has an inertia that no body can have: in the URDF, one principal "
                    "moment exceeds the sum of the other two."
                )
            # A joint whose own link resists it makes M₀ positive definite in every pose.
            axis = np.ravel(self.tree.createData().joints[joint].S)
            if not axis @ body.matrix() @ axis + self.rotor_inertia[index] > 0:
                raise SettingsError(f"{label} has no inertia about that joint's axis in the URDF.")


class LoadedArm:
    """The arm with a given payload."""

    def __init__(self, arm: Arm, payload: Body) -> None:
        self._arm, self._tree = arm, arm.tree.copy()
        frame = self._tree.frames[arm.frame]
        if payload.mass > 0:
            # Unlike the constructor, this takes a point mass whose inertia rounds to below zero.
            body = pinocchio.Inertia.FromDynamicParameters(parameters_of(payload))
            self._tree.inertias[frame.parentJoint] += frame.placement.act(body)
        self._compensated = arm.settings.drives.gravity_compensation

    def at(self, position: Vector, velocity: Vector) -> tuple[Matrix, Vector]:
        """Its inertia, and the torque that gives it q̈ = 0 without friction."""
        arm, tree, data = self._arm, self._tree, self._arm.data
        q, v = position[arm.to_tree], velocity[arm.to_tree]
        inertia, bias = pinocchio.crba(tree, data, q), pinocchio.nonLinearEffects(tree, data, q, v)
        if self._compensated:
            bias = bias - pinocchio.computeGeneralizedGravity(arm.tree, data, q)
        return arm.reordered(inertia), bias[arm.from_tree]
