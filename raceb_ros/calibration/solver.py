"""Least squares over the parameters that a real arm can have.

Every body's pseudo-inertia must be positive definite, and no rotor inertia or friction negative.
That set is convex, so Newton's method on a logarithmic barrier finds the one best fit.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from raceb_ros.calibration.parameters import pseudo_inertia
from raceb_ros.numerics.arrays import Matrix, Vector

_UNITS = np.array([pseudo_inertia(unit) for unit in np.eye(10)])
_LAST_BARRIER = 1e-3  # It moves a parameter by at most about 3% of its standard deviation.
_SHRINK = 20.0
_MOST_STEPS = 200


class Squares(NamedTuple):
    """For a change x of the parameters, half the sum of squares is ½ xᵀ gram x − momentᵀx."""

    gram: Matrix
    moment: Vector


def solve(squares: Squares, center: Vector, basis: Matrix) -> Vector:
    """The possible ``center + basis @ z`` with the least sum of those squares and of ‖z‖²."""
    if not basis.size:
        return center
    count = len(center) // 14
    hessian = basis.T @ squares.gram @ basis + np.eye(basis.shape[1])
    slope = basis.T @ squares.moment
    signed = np.array([i for i in range(10 * count, 13 * count) if basis[i].any()], dtype=int)
    z = 0.1 * (basis[signed] > 0).any(axis=0)  # Off the boundary, where a given value is zero.
    by_body = basis[: 10 * count].reshape(count, 10, -1)
    gradient = hessian @ z - slope
    barrier = max(1.0, gradient @ np.linalg.solve(hessian, gradient) / (100 * count))
    for _ in range(_MOST_STEPS):
        values = center + basis @ z
        # In these axes each body's pseudo-inertia is the identity, and each signed value is 1.
        units = _whitened(values[: 10 * count].reshape(count, 10))
        shares = basis[signed] / values[signed, None]
        changes = units.reshape(count, 10, 16).transpose(0, 2, 1) @ by_body
        inward = changes[:, ::5].sum(axis=(0, 1)) + shares.sum(axis=0)
        stacked = np.vstack([*changes, shares])
        gradient = hessian @ z - slope
        descent = barrier * inward - gradient
        try:
            factor = cho_factor(hessian + barrier * stacked.T @ stacked, check_finite=False)
        except np.linalg.LinAlgError:  # As near to the boundary as rounding allows.
            break
        step = cho_solve(factor, descent, check_finite=False)
        rates = np.r_[np.linalg.eigvalsh((changes @ step).reshape(-1, 4, 4)).ravel(), shares @ step]
        z = z + step * _step_length(gradient @ step, step @ hessian @ step, barrier, rates)
        if descent @ step < barrier * (0.01 if barrier == _LAST_BARRIER else 1.0):
            if barrier == _LAST_BARRIER:
                break
            barrier = max(barrier / _SHRINK, _LAST_BARRIER)
    fitted: Vector = center + basis @ z
    return fitted


def covariance(squares: Squares, basis: Matrix) -> Matrix:
    """How uncertain the fit leaves the parameters, with no help from the constraints."""
    hessian = basis.T @ squares.gram @ basis + np.eye(basis.shape[1])
    spread: Matrix = basis @ np.linalg.solve(hessian, basis.T)
    return spread


def _whitened(bodies: Matrix) -> Matrix:
    """L⁻¹ E L⁻ᵀ for each body's pseudo-inertia L Lᵀ, and each parameter's own matrix E."""
    pseudo = (bodies @ _UNITS.reshape(10, 16)).reshape(-1, 4, 4)
    inverse = np.linalg.inv(np.linalg.cholesky(pseudo))[:, None]
    units: Matrix = inverse @ _UNITS @ inverse.transpose(0, 1, 3, 2)
    return units


def _step_length(slope: float, curvature: float, barrier: float, rates: Vector) -> float:
    """The best of some lengths t, where each constraint's room is multiplied by 1 + t · rate."""
    longest = min(2.0, 0.95 / max(-rates.min(), 1e-9))
    lengths = np.r_[longest * 0.8 ** np.arange(20), min(1.0, longest)]
    room = np.log1p(np.outer(lengths, rates)).sum(axis=1)
    return float(lengths[np.argmin(lengths * (slope + lengths * curvature / 2) - barrier * room)])
