"""The paper's Examples 1 and 2: learning θ from y = φᵀθ + w, with φ a pair of sinusoids."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raceb_ros.estimation.learners import CertifiedLearner
from raceb_ros.estimation.paper.exact_set import ExactLeastSquares
from raceb_ros.estimation.paper.history_stack import HistoryStack, Policy
from raceb_ros.estimation.paper.least_squares import RecursiveLeastSquares
from raceb_ros.estimation.rows import Rows, concatenate
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box, Zonotope
from raceb_ros.settings import Settings

THETA = np.array([1.0, -1.0])
ROW_PERIOD = 0.1
STACK_SIZE = 20
DURATION = 60.0


class Case(NamedTuple):
    """One run: the disturbance w(t), the bound declared on it, β, and P = I / ``prior_radius``."""

    label: str
    disturbance: Callable[[float], float]
    bound: float
    forgetting: float
    prior_radius: float

    @property
    def prior(self) -> Box:
        """Z(θ̂₀, P⁻¹), with θ̂₀ = 0."""
        return Box([-self.prior_radius] * 2, [self.prior_radius] * 2)

    def measurements(self) -> list[Rows]:
        """The rows at t = 0, 0.1 s and so on. Each is offered to the stack at its own time."""
        measurements = []
        for step in range(round(DURATION / ROW_PERIOD)):
            time = step * ROW_PERIOD
            regressor = np.array([[2 * math.sin(time / 5), math.cos(2 * time / 5) / 2]])
            measured = regressor @ THETA + self.disturbance(time)
            measurements.append(Rows(measured, regressor, np.array([self.bound])))
        return measurements


def _noise(time: float) -> float:
    return random.Random(round(time / ROW_PERIOD)).uniform(-0.03, 0.03)


CASES = (
    Case("w = 0, β = 0.1", lambda _: 0.0, 0.0, 0.1, 2.0),
    Case("w = 0.1, β = 0.1", lambda _: 0.1, 0.1, 0.1, 2.0),
    Case("w = 0.1, β = 1.5", lambda _: 0.1, 0.1, 1.5, 4.0),
)
# Not in the paper. A disturbance that sits on its bound is the best case for a feasible set, so
# the widths are also compared under one that stays well inside it.
NOISY_CASE = Case("|w| ≤ 0.03, β = 1.5", _noise, 0.1, 1.5, 4.0)


@dataclass(frozen=True)
class Learning:
    """The paper's set Z(θ̂, Γ) over time, beside the true θ."""

    theta: Vector
    time: Vector
    sets: list[Zonotope]
    condition: float
    """The left side of Theorem 1's condition, for the disturbance that did occur."""

    @cached_property
    def error(self) -> Matrix:
        """θ − θ̂ at each time."""
        centers: Matrix = np.array([each.center for each in self.sets])
        return self.theta - centers

    @cached_property
    def gauge(self) -> Vector:
        """‖z‖∞ at each time, where z = Γ⁻¹(θ − θ̂). The set holds θ while this is at most 1."""
        gammas = np.array([each.generators for each in self.sets])
        gauge: Vector = np.abs(np.linalg.solve(gammas, self.error[..., None])).max(axis=(1, 2))
        return gauge


def theorem_condition(
    estimator: RecursiveLeastSquares, stack: HistoryStack, theta: Vector
) -> float:
    """The left side of Theorem 1's condition for the stack as it is now, given the true θ."""
    prior, rows = estimator.prior, concatenate(stack.entries)
    disturbances = rows.measured - rows.regressor @ theta
    return estimator.condition(
        np.abs((prior.center - theta) / prior.radius).max(),
        np.abs(disturbances @ rows.regressor).max(),
    )


def learn(case: Case, capacity: int, policy: Policy) -> tuple[Learning, Vector]:
    """Run RLS on such a stack. The second value is the excitation γ at each time."""
    stack = HistoryStack(len(THETA), capacity, policy)
    estimator = RecursiveLeastSquares(case.prior, case.forgetting)
    sets, excitation, condition = [estimator.zonotope()], [stack.excitation], 0.0
    for rows in case.measurements():
        if stack.offer(rows) is not None:
            condition = max(condition, theorem_condition(estimator, stack, THETA))
        estimator.advance(stack.information, stack.correlation, ROW_PERIOD)
        sets.append(estimator.zonotope())
        excitation.append(stack.excitation)
    time = np.linspace(0.0, DURATION, len(sets))
    return Learning(THETA, time, sets, condition), np.array(excitation)


class Convergence(NamedTuple):
    """Example 1's result for one case."""

    label: str
    with_stack: Learning
    without_stack: Learning
    excitation: Vector


def example_1(case: Case) -> Convergence:
    """RLS on a stack that keeps every row, and plain RLS, which sees only the newest."""
    with_stack, excitation = learn(case, STACK_SIZE, "grow")
    return Convergence(case.label, with_stack, learn(case, 1, "latest")[0], excitation)


class SetEstimates(NamedTuple):
    """Example 2's result for one case: the paper's sets, and two other final sets."""

    label: str
    paper: Learning
    exact: Zonotope
    certified: Zonotope


def example_2(case: Case) -> SetEstimates:
    """The paper's set on a stack that fills once, and what else the same rows prove."""
    paper, _ = learn(case, STACK_SIZE, "fill")
    return SetEstimates(case.label, paper, exact_set(case, "fill"), certified_set(case))


def exact_set(case: Case, policy: Policy) -> Zonotope:
    """The final set of Lemma 1, which needs no condition."""
    stack = HistoryStack(len(THETA), STACK_SIZE, policy)
    estimator = ExactLeastSquares(case.prior, case.forgetting, stack)
    for rows in case.measurements():
        estimator.offer(rows)
        estimator.advance(ROW_PERIOD)
    return estimator.zonotope()


def certified_set(case: Case) -> Zonotope:
    """The final set of ``method: certified``."""
    tuning = {"forgetting": case.forgetting, "stack_size": STACK_SIZE}
    settings = Settings.from_mapping({"joints": ["unused"], "estimator": tuning})
    learner = CertifiedLearner(case.prior, settings)
    for rows in case.measurements():
        if not learner.learn([rows], ROW_PERIOD):
            raise ValueError(f"the disturbance of case {case.label} exceeds its bound")
    return learner.parameters().zonotope


def mean_half_width(zonotope: Zonotope) -> float:
    """A planar zonotope's half-width, averaged over directions: 2/π of its generators' length."""
    return 2 / math.pi * float(np.linalg.norm(zonotope.generators, axis=0).sum())
