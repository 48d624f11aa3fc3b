"""What a model leaves unexplained in the blocks that it was not fitted to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.calibration.motion import CELL, Motion
from raceb_ros.calibration.regression import CHUNK, Equations
from raceb_ros.numerics.arrays import Matrix, Vector


class Means(NamedTuple):
    """The residual's mean over each span of one length, as the estimator's rows take it."""

    span: float
    time: Vector
    values: Matrix
    """One column for each joint. NaN where the sign of its friction is unclear."""

    @property
    def rms(self) -> Vector:
        """Each joint's root mean square, or NaN if it has no span."""
        counts = np.isfinite(self.values).sum(axis=0)
        rms: Vector = np.sqrt(np.nansum(self.values**2, axis=0) / np.where(counts, counts, np.nan))
        return rms

    @property
    def largest(self) -> Vector:
        """Each joint's largest, or NaN if it has no span."""
        largest: Vector = np.fmax.reduce(np.abs(self.values), axis=0, initial=np.nan)
        return largest


def held_out(equations: Equations, motion: Motion, fold: NDArray[np.int64], fits: Matrix) -> Matrix:
    """Models × cells × joints, given each cell's block, and models × blocks × parameters."""
    if equations.behind_gear:  # The friction that such a sensor sees is in no setting.
        count = motion.torque.shape[1]
        fits = fits.copy()
        fits[..., 11 * count : 13 * count] = 0
    predicted = []
    for first in range(0, len(fold), CHUNK):
        cells = slice(first, first + CHUNK)
        regressor = equations.regressor(motion, cells)
        predicted.append(np.einsum("tjp,mtp->mtj", regressor, fits[:, fold[cells]]))
    residuals: Matrix = motion.torque - np.concatenate(predicted, axis=1)
    return residuals


def means(residual: Matrix, motion: Motion, span: float, *, at_rest_too: bool) -> Means:
    """The means of one model's residual over ``span`` seconds."""
    cells = max(round(span / CELL), 1)
    starts = motion.spans(cells)
    totals = np.cumsum(np.pad(residual, ((1, 0), (0, 0))), axis=0)
    values = (totals[starts + cells] - totals[starts]) / cells
    values[~(motion.moving(starts, cells) | at_rest_too)] = np.nan
    return Means(span, motion.time[starts + cells // 2], values)
