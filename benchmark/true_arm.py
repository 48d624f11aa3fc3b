"""An arm's dynamics with a known θ, from Pinocchio."""

import pinocchio

from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.unknowns import body_of
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings import Settings


class TrueArm:
    """The links, the rotors and the payload. `joints` must be in the URDF's order."""

    def __init__(self, settings: Settings, theta: Vector) -> None:
        arm = Arm(settings)
        self.settings, self.urdf, self._tree = arm.settings, arm.description.text, arm.tree.copy()
        if tuple(self._tree.names[1:]) != settings.joints:
            raise ValueError(f"joints must be in the order {list(self._tree.names[1:])}")
        payload, self.viscous, self.coulomb = arm.unknowns.split(theta)
        self.payload = body_of(payload)
        if self.payload.mass > 0:
            frame = self._tree.frames[arm.frame]
            added = frame.placement.act(pinocchio.Inertia.FromDynamicParameters(payload))
            self._tree.inertias[frame.parentJoint] += added
        self._data = self._tree.createData()

    def terms(self, position: Vector, velocity: Vector) -> tuple[Matrix, Vector]:
        """The inverse of the inertia, and the torque that gives q̈ = 0 without friction."""
        return (
            pinocchio.computeMinverse(self._tree, self._data, position),
            pinocchio.nonLinearEffects(self._tree, self._data, position, velocity),
        )
