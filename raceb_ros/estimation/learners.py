"""The two methods' ways from regression rows to a set."""

from typing import Protocol

import numpy as np

from raceb_ros.estimation.feasible_set import FeasibleSet
from raceb_ros.estimation.paper.exact_set import ExactLeastSquares
from raceb_ros.estimation.paper.history_stack import HistoryStack, Policy
from raceb_ros.estimation.paper.least_squares import RecursiveLeastSquares
from raceb_ros.estimation.rows import Rows, concatenate
from raceb_ros.faults import Fault
from raceb_ros.numerics.arrays import Vector
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.settings import Settings

# The paper has no floor. This one only keeps Γ finite in floating point.
_PAPER_FLOOR = 1e-12


class Learner(Protocol):
    """A set estimator."""

    stack: HistoryStack
    least_squares: RecursiveLeastSquares

    def learn(self, blocks: list[Rows], duration: float) -> bool:
        """Take in the rows of each window, ``duration`` after the last. ``False`` if falsified."""

    def theta_hat(self) -> Vector:
        """The point estimate."""

    def parameters(self) -> ParameterSet:
        """The set."""

    def box(self) -> Box:
        """A box that holds θ, for the error bounds of the next rows."""


class CertifiedLearner:
    """The feasible set, also cut by the exact RLS set, which remembers faces that it forgets."""

    window_multiples = (1, 2)

    def __init__(self, prior: Box, settings: Settings) -> None:
        self.stack = HistoryStack(len(prior.lower), settings.estimator.stack_size, "determinant")
        self._exact = ExactLeastSquares(prior, settings.estimator.forgetting, self.stack)
        self.least_squares = self._exact.least_squares
        self._feasible, self._identity = FeasibleSet(prior), np.eye(len(prior.lower))

    def learn(self, blocks: list[Rows], duration: float) -> bool:
        """Take in the rows of each window, ``duration`` after the last. ``False`` if falsified."""
        self._exact.offer(blocks[0])
        self._exact.advance(duration)
        box = self._exact.zonotope().box()
        from_box = Rows(box.center, self._identity, box.radius)
        return self._feasible.cut(concatenate([*blocks, from_box]))

    def theta_hat(self) -> Vector:
        """The RLS estimate, moved into the box around the set."""
        box = self._feasible.box
        return np.minimum(np.maximum(self.least_squares.theta_hat, box.lower), box.upper)

    def parameters(self) -> ParameterSet:
        """The set."""
        return ParameterSet(self._feasible.zonotope, self._feasible.box)

    def box(self) -> Box:
        """A box that holds θ, for the error bounds of the next rows."""
        return self._feasible.box


class PaperLearner:
    """The paper's Z(θ̂, Γ), with Theorem 1's condition checked as the stack changes."""

    window_multiples = (1,)

    def __init__(self, prior: Box, settings: Settings) -> None:
        stacks: dict[str, tuple[int, Policy]] = {
            "fill": (settings.estimator.stack_size, "fill"),
            "curated": (settings.estimator.stack_size, "curated"),
            "none": (1, "latest"),
        }
        self.stack = HistoryStack(len(prior.lower), *stacks[settings.paper.stack])
        forgetting = settings.estimator.forgetting
        self.least_squares = RecursiveLeastSquares(prior, forgetting, _PAPER_FLOOR)
        self._initial_error = settings.paper.initial_error
        self._disturbance = 0.0  # A bound on sup ‖ΦᵀW‖∞.

    def learn(self, blocks: list[Rows], duration: float) -> bool:
        """Take in one window's rows. The paper's method cannot notice a falsification."""
        if self.stack.offer(blocks[0]) is not None:
            rows = concatenate(self.stack.entries)
            self._disturbance = max(self._disturbance, (rows.bound @ np.abs(rows.regressor)).max())
        self.least_squares.advance(self.stack.information, self.stack.correlation, duration)
        return True

    def theta_hat(self) -> Vector:
        """The RLS estimate."""
        return self.least_squares.theta_hat

    def parameters(self) -> ParameterSet:
        """The set, with a doubt if Theorem 1 does not vouch for it."""
        zonotope = self.least_squares.zonotope()
        holds = self.least_squares.condition(self._initial_error, self._disturbance) <= 1
        doubt = "" if holds else Fault.THEOREM_FAILS.value
        return ParameterSet(zonotope, zonotope.box(), doubt=doubt)

    def box(self) -> Box:
        """A box that holds θ, for the error bounds of the next rows."""
        return self.least_squares.prior
