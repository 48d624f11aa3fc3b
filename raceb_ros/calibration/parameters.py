"""The parameters that a calibration fits, and how they stand in one vector."""

from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector

# The six entries of an inertia, in Pinocchio's order.
_ROWS, _COLUMNS = [0, 0, 1, 0, 1, 2], [0, 1, 1, 2, 2, 2]


class Parameters(NamedTuple):
    """One entry for each joint, in the order of `joints`."""

    bodies: Matrix
    """The 10 inertial parameters of the links that the joint moves, in the joint's frame."""
    rotor_inertia: Vector
    viscous: Vector
    coulomb: Vector
    offset: Vector
    """What the torque reads when there is none, beyond `drives.effort_offset`."""

    @classmethod
    def of(cls, vector: Vector) -> "Parameters":
        """Views of the parts of a vector."""
        count = len(vector) // 14
        bodies, rest = np.split(vector, [10 * count])
        return cls(bodies.reshape(count, 10), *rest.reshape(4, count))

    @property
    def vector(self) -> Vector:
        """All parts in a row."""
        return np.concatenate([np.ravel(part) for part in self])


def pseudo_inertia(body: Vector) -> Matrix:
    """∫ (p, 1)(p, 1)ᵀ dm. Some body has these parameters if, and only if, it is not indefinite."""
    inertia = np.zeros((3, 3))
    inertia[_ROWS, _COLUMNS] = inertia[_COLUMNS, _ROWS] = body[4:]
    second = np.trace(inertia) / 2 * np.eye(3) - inertia
    return np.block([[second, body[1:4, None]], [body[None, 1:4], body[None, :1]]])


def body_parameters(pseudo: Matrix) -> Vector:
    """The inverse of `pseudo_inertia`."""
    inertia = np.trace(pseudo[:3, :3]) * np.eye(3) - pseudo[:3, :3]
    return np.concatenate([pseudo[3, 3:], pseudo[3, :3], inertia[_ROWS, _COLUMNS]])
