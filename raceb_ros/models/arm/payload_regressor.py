"""What a payload adds to an arm's momentum and forces, per unit of each of its 10 parameters.

Every function takes a stack of poses, and returns an array of poses × joints × 10.
"""

import numpy as np
import pinocchio

from raceb_ros.models.arm.dynamics import GRAVITY
from raceb_ros.numerics.arrays import Matrix

# The spatial inertia times each unit twist, as a 6 × 10 regressor.
_INERTIA = np.array(
    [pinocchio.bodyRegressor(pinocchio.Motion.Zero(), pinocchio.Motion(e)) for e in np.eye(6)]
)
_CROSS = np.array([pinocchio.Motion(e).action for e in np.eye(6)])


def momentum(jacobians: Matrix, velocities: Matrix) -> Matrix:
    """JᵀI J q̇."""
    return _through(jacobians, np.einsum("nki,ni->nk", jacobians, velocities))


def weight(jacobians: Matrix, upward: Matrix) -> Matrix:
    """The torque that holds the payload, given the upward direction in its frame."""
    return _through(jacobians, np.hstack([GRAVITY * upward, np.zeros_like(upward)]))


def energy_gradient(jacobians: Matrix, velocities: Matrix, carries: Matrix) -> Matrix:
    """(∂V/∂q)ᵀI V for the twist V = Jq̇. Column i of ∂V/∂q is (the twist up to joint i) × Jᵢ."""
    parts = jacobians * velocities[:, None, :]
    crosses = np.tensordot(parts @ carries, _CROSS, axes=(1, 0))
    return _through(np.einsum("niab,nbi->nai", crosses, jacobians), parts.sum(axis=2))


def _through(jacobians: Matrix, twists: Matrix) -> Matrix:
    regressor: Matrix = jacobians.transpose(0, 2, 1) @ np.tensordot(twists, _INERTIA, axes=1)
    return regressor
