"""Rows under `bounds.mean_residual` (docs/theory.md, "The mean residual")."""

import numpy as np

from raceb_ros.estimation.rows import Term
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings import Settings

_AROUND = 0.1  # Of `estimator.window`, on each side of an interval.


def seen_directions(time: Vector, moves: Matrix, settings: Settings) -> Matrix:
    """The way that each joint's position goes around each interval, or 0 if it may be at rest."""
    around = _AROUND * settings.estimator.window
    positions = np.vstack([0 * moves[0], moves.cumsum(axis=0)])
    before = time.searchsorted(time[:-1] - around)
    after = time.searchsorted(time[1:] + around, side="right") - 1
    moved = positions[after] - positions[before]
    directions: Matrix = np.sign(moved) * (np.abs(moved) / 2 > settings.bounds.position_noise)
    return directions


def with_residual(terms: dict[Term, Vector], settings: Settings) -> dict[Term, Vector]:
    """The terms of a row's bound, with the residual in the place of those that it covers."""
    residual = np.array(settings.bounds.mean_residual)
    return {
        Term.MEAN_RESIDUAL: residual,
        Term.TORQUE: terms[Term.TORQUE],
        Term.DRY_FRICTION: terms[Term.DRY_FRICTION],
        # A noisy velocity may count for more in poses that the residual was not measured in.
        Term.VELOCITY_NOISE: np.maximum(terms[Term.VELOCITY_NOISE] - residual, 0.0),
        Term.BETWEEN_SAMPLES: np.where(np.isfinite(terms[Term.BETWEEN_SAMPLES]), 0.0, np.inf),
    }
