"""Weigh the rows, and choose the terms that predict what they were not fitted to."""

from collections.abc import Callable, Set
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation

from raceb_ros.calibration.folds import FOLDS, Folds
from raceb_ros.calibration.prior import PULLED, Group, Prior
from raceb_ros.calibration.regression import Rows
from raceb_ros.calibration.solver import Squares, covariance, solve
from raceb_ros.numerics.arrays import Matrix, Vector

_PULLS = (9.0, 3.0, 1.0, 1 / 3, 1 / 9)
# Another day's recording differs more than another block of this one does. So a weaker pull must
# lower the held-out error by this share to be chosen, and a group by this share to be kept.
_PULL_GAIN, _GROUP_GAIN = 0.02, 0.002
_OUTLIER = 4.0  # A row this many standard deviations off counts half, and one further off far less.
_LEAST_SCATTER = 1e-3  # Of the usual torque. Even a simulation's rows are no better.
_REWEIGHINGS = 4
_OVERLAP = 3  # Rows this near each other share some of their window.


class Choice(NamedTuple):
    """Which groups to fit, and how hard to pull the links and rotors to the given values."""

    groups: frozenset[Group]
    pull: float = 1.0


class Trial(NamedTuple):
    """How a choice does on blocks that it was not fitted to."""

    fits: Matrix
    """For each block, the parameters that the other blocks give."""
    residual: Matrix
    """Of each row, by the fit that left its block out."""
    error: float
    """The logarithm of each joint's mean absolute residual, averaged over the joints."""


class Fitter:
    """Fits any choice of terms to the same weighted rows."""

    def __init__(self, rows: Rows, folds: Folds, prior: Prior, groups: Set[Group]) -> None:
        self._rows, self._folds, self._prior = rows, folds, prior
        self._groups = frozenset(groups)
        self._unexplained = rows.torque - rows.regressor @ prior.center
        self._worth = rows.usable * folds.weight[:, None]
        usual = np.sqrt(np.mean(rows.torque**2, axis=0))
        self._floor = _LEAST_SCATTER * np.maximum(usual, _LEAST_SCATTER * usual.max())
        residual = self._unexplained
        for _ in range(_REWEIGHINGS):
            self.scatter = self._scatter(residual)
            """Each joint's standard deviation about the fit of all groups."""
            self.weights: Matrix = self._worth / (
                self.scatter**2 + (residual / _OUTLIER) ** 2 + self._floor**2
            )
            self._all = self._squares(self.weights)
            residual = rows.torque - rows.regressor @ self.fit(Choice(self._groups))
        held_out = (binary_dilation(folds.fold == k, iterations=_OVERLAP) for k in range(FOLDS))
        self._training = [self._squares(self.weights * ~each[:, None]) for each in held_out]
        self._trials: dict[Choice, Trial] = {}

    def fit(self, choice: Choice) -> Vector:
        """The parameters from all rows."""
        return solve(self._all, self._prior.center, self._prior.basis(*choice))

    def covariance(self) -> Matrix:
        """What all rows leave uncertain, if every group is free."""
        return covariance(self._all, self._prior.basis(self._groups))

    def trial(self, choice: Choice) -> Trial:
        """Cross-validate a choice."""
        if choice not in self._trials:
            rows, basis = self._rows, self._prior.basis(*choice)
            fits = np.array([solve(each, self._prior.center, basis) for each in self._training])
            residual = rows.torque - np.einsum("tjp,tp->tj", rows.regressor, fits[self._folds.fold])
            worth = self._worth.sum(axis=0)
            seen = worth > 0
            errors = (self._worth * np.abs(residual)).sum(axis=0)[seen] / worth[seen]
            error = float(np.log(errors + self._floor[seen]).mean())
            self._trials[choice] = Trial(fits, residual, error)
        return self._trials[choice]

    def choose(self, advance: Callable[[], object]) -> Choice:
        """The strongest pull that does about as well as any, less each group that does not help."""

        def error(choice: Choice) -> float:
            advance()
            return self.trial(choice).error

        errors = {pull: error(Choice(self._groups, pull)) for pull in _PULLS}
        pull = max(each for each in _PULLS if errors[each] <= min(errors.values()) + _PULL_GAIN)
        choice = Choice(self._groups, pull)
        while choice.groups:
            fewer = [
                Choice(choice.groups - {each}, pull) for each in Group if each in choice.groups
            ]
            best = min(fewer, key=error)
            if self.trial(best).error > self.trial(choice).error + _GROUP_GAIN:
                break
            choice = best
        return choice if choice.groups & PULLED else Choice(choice.groups)

    def _scatter(self, residual: Matrix) -> Vector:
        columns = zip(np.abs(residual).T, self._worth.T, strict=True)
        return np.array([1.48 * _weighted_median(*column) for column in columns])

    def _squares(self, weights: Matrix) -> Squares:
        size = len(self._prior.center)
        gram, moment = np.zeros((size, size)), np.zeros(size)
        for joint, roots in enumerate(np.sqrt(weights).T):
            scaled = self._rows.regressor[:, joint] * roots[:, None]
            gram += scaled.T @ scaled
            moment += (roots * self._unexplained[:, joint]) @ scaled
        return Squares(gram, moment)


def _weighted_median(values: Vector, weights: Vector) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])
