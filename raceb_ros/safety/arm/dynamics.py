"""The torque of the arm with a point mass, and its derivatives, from Pinocchio."""

from typing import NamedTuple

import numpy as np
import pinocchio

from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector


class Terms(NamedTuple):
    """The inverse dynamics τ(q, q̇, q̈) without friction, and its derivative by each argument."""

    torque: Vector
    by_position: Matrix
    by_velocity: Matrix
    inertia: Matrix


class Dynamics:
    """``evaluate`` overwrites ``terms``. Every array is in Pinocchio's order of the joints."""

    def __init__(self, arm: Arm) -> None:
        self._arm, self._tree = arm, arm.tree.copy()
        self._data = data = self._tree.createData()
        self._compensated = arm.settings.drives.gravity_compensation
        count = self._tree.nv
        # Views of Pinocchio's own memory, with one layout whatever the number of joints. A second
        # layout would be compiled afresh. M is symmetric, and the only one stored by columns.
        matrices = data.dtau_dq, data.dtau_dv, data.M.T
        self.terms = Terms(data.tau, *(each.reshape(count, count) for each in matrices))

    def carry(self, mass: float, point: Vector) -> None:
        """Take on a point mass, at this point of the payload's frame."""
        bare = self._arm.tree
        frame = bare.frames[self._arm.frame]
        added = frame.placement.act(pinocchio.Inertia(mass, point, np.zeros((3, 3))))
        self._tree.inertias[frame.parentJoint] = bare.inertias[frame.parentJoint] + added

    def evaluate(self, position: Vector, velocity: Vector, acceleration: Vector) -> None:
        """Drives that compensate gravity supply the bare arm's share of it."""
        pinocchio.computeRNEADerivatives(self._tree, self._data, position, velocity, acceleration)
        if self._compensated:
            arm, (torque, by_position, _, _) = self._arm, self.terms
            by_position -= pinocchio.computeGeneralizedGravityDerivatives(
                arm.tree, arm.data, position
            )
            torque -= pinocchio.computeGeneralizedGravity(arm.tree, arm.data, position)
