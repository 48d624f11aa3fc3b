"""What a replay keeps of its estimates, for the figure."""

from typing import NamedTuple

import numpy as np

from raceb_ros.estimation import Estimate
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.replay.envelope import Envelope


class Band(NamedTuple):
    """The extremes of some quantities: a row for each of ``time``, and a column per quantity."""

    time: Vector
    low: Matrix
    high: Matrix


class History:
    """The box, θ̂ and each joint's residuals over time, thinned to a fixed size."""

    def __init__(self, first: Estimate, joint_count: int) -> None:
        self._previous, self._joint_count = first, joint_count
        size = len(first.theta_hat)
        self._splits = np.cumsum([1, size, size, joint_count])
        self._envelope = Envelope(1 + 2 * size + 2 * joint_count)
        self._no_rows = np.full((1, 2 * joint_count), np.nan)

    def add(self, time: float, estimate: Estimate) -> None:
        """Note one update."""
        # A falsification resets θ̂, so the rows that caused it are held against the one before.
        falsified = estimate.falsifications > self._previous.falsifications
        rows = self._joint_rows(estimate, (self._previous if falsified else estimate).theta_hat)
        box, theta_hat = estimate.parameters.box, estimate.theta_hat
        self._envelope.add(
            np.concatenate([(time,), box.lower, theta_hat, rows.min(axis=0)]),
            np.concatenate([(time,), box.upper, theta_hat, rows.max(axis=0)]),
        )
        self._previous = estimate

    def bands(self) -> list[Band]:
        """The box, θ̂, each joint's residuals over their bounds, and those bounds.

        Each bucket gives two rows, at its start and at its end.
        """
        low, high = self._envelope.extremes()
        time = np.column_stack([low[:, 0], high[:, 0]]).ravel()
        parts = (np.hsplit(side.repeat(2, axis=0), self._splits)[1:] for side in (low, high))
        return [Band(time, *pair) for pair in zip(*parts, strict=True)]

    def _joint_rows(self, estimate: Estimate, theta: Vector) -> Matrix:
        """For each window: every joint's residual over its bound, then every bound."""
        if not estimate.rows:
            return self._no_rows
        count = self._joint_count  # A model of the user's own has rows for its positions first.
        bound = np.array([rows.bound[-count:] for rows in estimate.rows])
        residual = [(rows.measured - rows.regressor @ theta)[-count:] for rows in estimate.rows]
        return np.concatenate([residual / np.maximum(bound, 1e-12), bound], axis=1)
