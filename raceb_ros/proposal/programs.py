"""Linear programs over regression rows, of which row i belongs to joint i mod n."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from raceb_ros.estimation import Rows
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.sets import Box

_FACES_AT_ONCE = 300
_TOLERANCE = 1e-7


class Minimax(NamedTuple):
    """A θ, and for each joint what has to be added to its rows' bounds to make that θ fit."""

    theta: Vector
    excess: Vector


def minimax(rows: Rows, joint_count: int, allowed: Box) -> Minimax:
    """Least e ≥ 0 with |y − φᵀθ| ≤ w̄ + eⱼ in every row of joint j, for one θ in ``allowed``.

    Joints share θ, so one's e can be traded for another's. Each is weighed by the joint's largest
    least-squares residual, which keeps a strong joint from deciding for a weak one.
    """
    residual = rows.measured - rows.regressor @ least_squares(rows)
    sizes = np.abs(residual).reshape(-1, joint_count).max(axis=0) + _TOLERANCE
    joint = np.tile(np.eye(joint_count), (len(residual) // joint_count, 1))
    solution = _minimize(
        np.append(np.zeros_like(allowed.lower), sizes.min() / sizes),
        np.block([[rows.regressor, -joint], [-rows.regressor, -joint]]),
        np.append(rows.bound + rows.measured, rows.bound - rows.measured),
        Box([*allowed.lower, *[0.0] * joint_count], [*allowed.upper, *[np.inf] * joint_count]),
    )
    return Minimax(solution[:-joint_count], solution[-joint_count:])


def extent(rows: Rows, allowed: Box) -> Box:
    """The box around the θ in ``allowed`` that fit every row."""
    normals = np.vstack([rows.regressor, -rows.regressor])
    offsets = np.append(rows.bound + rows.measured, rows.bound - rows.measured)
    lower, upper = (
        [
            axis @ _minimize(sign * axis, normals, offsets, allowed)
            for axis in np.eye(len(normals.T))
        ]
        for sign in (1, -1)
    )
    return Box(lower, upper)


def least_squares(rows: Rows) -> Vector:
    """The θ with the least sum of squared residuals."""
    return np.asarray(np.linalg.lstsq(rows.regressor, rows.measured, rcond=1e-9)[0], dtype=float)


def _minimize(cost: Vector, normals: Matrix, offsets: Vector, box: Box) -> Vector:
    """Few faces matter, so start with a sample of them and add those that the solution breaks."""
    active = np.zeros(len(offsets), dtype=bool)
    active[:: len(offsets) // _FACES_AT_ONCE + 1] = True
    bounds = np.column_stack([box.lower, box.upper])
    while True:
        result = linprog(cost, normals[active], offsets[active], bounds=bounds)
        if not result.success:
            raise UnsuitableError("cannot be fitted by the model. Check its columns and units.")
        violation = np.where(active, 0.0, normals @ result.x - offsets)
        if violation.max() <= _TOLERANCE:
            return np.asarray(np.clip(result.x, box.lower, box.upper), dtype=float)
        active[np.argsort(violation)[-_FACES_AT_ONCE:]] = True
