"""An arm's disturbance bounds: what the model leaves unexplained in rows that it was not fitted to.

An arm has so many unknowns that the least bound which any θ fits can be far below what the true θ
needs. So each part of the recording is judged by a θ that was fitted to the other parts.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from raceb_ros.estimation.window import LONG_WINDOW
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.proposal.gathering import Gathered
from raceb_ros.sets import Box

_FEWEST_PARTS, _MOST_PARTS = 4, 64
_PART = 2  # In long windows: enough that most of a part's rows share no sample with its neighbours.
_REWEIGHINGS = 2
# What the other parts do not show of θ stays where the whole recording put it, by this weight.
_ANCHOR = 1e-3
_TINY = 1e-9


class Unexplained(NamedTuple):
    """Each joint's largest residual."""

    any_window: Vector
    long_window: Vector
    """Empty if the recording has no window that long."""


def unexplained(gathered: Gathered, arm: Arm) -> Unexplained:
    """The residuals beyond what dry friction can do where its direction is unproven."""
    rows, count, prior = gathered.rows, len(arm.settings.joints), arm.unknowns.prior
    most = np.maximum(arm.unknowns.split(prior.magnitude)[2], _TINY)
    unproven = gathered.dry.reshape(-1, count) / most

    def residual(theta: Vector) -> Matrix:
        sizes: Matrix = np.abs(rows.measured - rows.regressor @ theta).reshape(-1, count)
        return sizes

    theta, scatter = prior.center, np.ones(count)
    for _ in range(_REWEIGHINGS + 1):
        slack = unproven * arm.unknowns.split(theta)[2]
        weighted = np.column_stack([rows.regressor, rows.measured]) / (scatter + slack).reshape(
            -1, 1
        )
        theta = _fit(weighted, prior, theta)
        scatter = np.median(residual(theta), axis=0) + _TINY

    estimator = arm.settings.estimator
    windows = gathered.is_long.sum() * estimator.period / (LONG_WINDOW * estimator.window)
    parts = int(np.clip(windows / _PART, _FEWEST_PARTS, _MOST_PARTS))
    part = np.arange(len(unproven)) * parts // len(unproven)
    # Each part's rows are reduced once, so a fit costs the same however long the recording is.
    tables = [_reduced(weighted[np.repeat(part == index, count)]) for index in range(parts)]
    excess = np.zeros(unproven.shape)
    for index in range(parts):
        others = _fit(np.vstack(tables[:index] + tables[index + 1 :]), prior, theta)
        beyond = residual(others) - unproven * arm.unknowns.split(others)[2]
        excess[part == index] = np.maximum(beyond[part == index], 0.0)
    long = excess[gathered.is_long]
    return Unexplained(excess.max(axis=0), long.max(axis=0) if len(long) else np.empty(0))


def _reduced(table: Matrix) -> Matrix:
    return np.asarray(np.linalg.qr(table, mode="r"))


def _fit(table: Matrix, prior: Box, anchor: Vector) -> Vector:
    """Least squares within the prior. The table's last column is what the others should give."""
    reduced = _reduced(table)
    matrix, wanted = reduced[:, :-1] * prior.radius, reduced[:, -1] - reduced[:, :-1] @ anchor
    matrix = np.vstack([matrix, _ANCHOR * np.eye(len(anchor))])
    ends = ((prior.lower - anchor) / prior.radius, (prior.upper - anchor) / prior.radius)
    step = lsq_linear(matrix, np.append(wanted, 0 * anchor), ends, method="bvls").x
    return np.asarray(anchor + step * prior.radius, dtype=float)
