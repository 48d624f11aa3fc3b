"""An arm's unknown parameters, and their prior."""

from typing import NamedTuple

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box
from raceb_ros.settings import Settings

# Pinocchio's order. The moments are mass times position, and the inertia is about the frame.
_PAYLOAD = (
    "mass", "moment_x", "moment_y", "moment_z",
    "inertia_xx", "inertia_xy", "inertia_yy", "inertia_xz", "inertia_yz", "inertia_zz",
)  # fmt: skip
_AS_MATRIX = np.array([[4, 5, 7], [5, 6, 8], [7, 8, 9]])
_IDENTITY = np.eye(3)


class Body(NamedTuple):
    """A rigid body, with its inertia about its own centre of mass."""

    mass: float
    center: Vector
    inertia: Matrix


class Unknowns:
    """Of the payload's 10 parameters and each joint's 2 frictions, those that are not fixed."""

    def __init__(self, settings: Settings) -> None:
        mass, radius = settings.payload.mass_max, settings.payload.radius
        friction, count = settings.friction, len(settings.joints)
        moment, inertia = mass * radius, mass * radius**2
        is_product = np.array([0, 1, 0, 1, 1, 0])  # |xy| ≤ r²/2 within the radius r.
        upper = np.r_[mass, [moment] * 3, inertia * (1 - is_product / 2)]
        upper = np.r_[upper, friction.viscous_max, friction.coulomb_max]
        lower = np.r_[0, [-moment] * 3, 0.0 - inertia * is_product / 2, np.zeros(2 * count)]
        names = [f"payload_{name}" for name in _PAYLOAD]
        names += [f"{kind}_{joint}" for kind in ("viscous", "coulomb") for joint in settings.joints]
        self.columns = np.flatnonzero(upper)
        """Where each unknown stands among all the parameters."""
        if not len(self.columns):
            raise SettingsError(
                "model arm has nothing to learn. Set payload.mass_max, friction.viscous_max or "
                "friction.coulomb_max."
            )
        self.names = tuple(names[column] for column in self.columns)
        self.prior = Box(lower[self.columns], upper[self.columns])
        self.known: Vector = np.r_[np.zeros(10), friction.viscous, friction.coulomb]

    def split(self, theta: Vector) -> tuple[Vector, Vector, Vector]:
        """The payload's parameters, and the whole viscous and Coulomb friction of each joint."""
        values = self.known.copy()
        values[self.columns] += theta
        viscous, coulomb = values[10:].reshape(2, -1)
        return values[:10], viscous, coulomb


def parameters_of(body: Body) -> Vector:
    """The 10 inertial parameters of a body."""
    values: Vector = np.concatenate([[body.mass], body.mass * body.center, np.zeros(6)])
    values[_AS_MATRIX] = body.inertia + _point_inertia(body.mass, body.center)
    return values


def inertia_matrix(parameters: Vector) -> Matrix:
    """The inertia about the frame, out of the 10 inertial parameters."""
    inertia: Matrix = parameters[_AS_MATRIX]
    return inertia


def body_of(parameters: Vector) -> Body:
    """The body with these 10 inertial parameters."""
    mass = float(parameters[0])
    center = parameters[1:4] / (mass or 1.0)
    return Body(mass, center, parameters[_AS_MATRIX] - _point_inertia(mass, center))


def can_exist(inertia: Matrix) -> bool:
    """Whether some mass has this inertia: no principal moment exceeds the sum of the others."""
    moments = np.linalg.eigvalsh(inertia)
    return bool(2 * moments[-1] <= moments.sum() + 1e-9 * abs(moments[-1]) + 1e-15)


def _point_inertia(mass: float, point: Vector) -> Matrix:
    inertia: Matrix = mass * (point @ point * _IDENTITY - point[:, None] * point)
    return inertia
