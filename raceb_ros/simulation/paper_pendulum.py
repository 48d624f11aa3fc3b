"""The paper's Example 3: the RaCBF filter on an inverted pendulum, in continuous time.

The paper does not give θ, the initial state, the barrier, α or the duration. They are our choices.
"""

import copy
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from raceb_ros.estimation.paper.history_stack import HistoryStack
from raceb_ros.estimation.paper.least_squares import RecursiveLeastSquares
from raceb_ros.estimation.rows import Rows
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.numerics.arrays import Vector
from raceb_ros.numerics.quadratic_program import Program, solve
from raceb_ros.safety.paper.guard import racbf_constraints
from raceb_ros.sets import Box, Zonotope
from raceb_ros.settings import Settings
from raceb_ros.simulation.paper_examples import ROW_PERIOD, STACK_SIZE, Learning, theorem_condition

THETA = np.array([9.8, 0.2])
LIMIT = math.pi / 4
DURATION = 15.0

_PRIOR = Box([-5.0, -0.5], [15.0, 4.5])  # θ̂₀ = (5, 2) and P = diag(0.1, 0.4).
_ALPHA = 1.0
_READ_PERIOD = 0.01
_UNLIMITED = np.array([math.inf])


class Case(NamedTuple):
    """One run: the a in d = −a sin t, the d̄ that the filter allows for, β and x₀."""

    label: str
    disturbance: float
    allowance: float
    forgetting: float
    start: tuple[float, float] = (0.1, 0.0)


CASES = (
    Case("no disturbance, β = 0.1", 0.0, 0.0, 0.1),
    Case("disturbance ignored, β = 0.1", 0.4, 0.0, 0.1),
    Case("disturbance allowed for, β = 1.5", 0.4, 0.4, 1.5),
)


class Swing(NamedTuple):
    """Example 3's result for one case. ``angle`` and ``margin`` h follow ``learning.time``."""

    label: str
    angle: Vector
    margin: Vector
    learning: Learning

    @property
    def safe(self) -> bool:
        """Whether the state stayed in the barrier's safe set, which lies within the limits."""
        return bool(self.margin.min() >= 0)


def example_3(case: Case) -> Swing:
    """Integrate the paper's closed loop from one change of the stack to the next."""
    loop = _Loop(case)
    time = np.linspace(0.0, DURATION, round(DURATION / _READ_PERIOD) + 1)
    reads_per_row = round(ROW_PERIOD / _READ_PERIOD)
    changes = [row * reads_per_row for row in range(STACK_SIZE)]
    states, sets, condition = [np.array(case.start)], [loop.estimator.zonotope()], 0.0
    for first, last in pairwise([*changes, len(time) - 1]):
        loop.take_row(time[first], states[-1])
        condition = max(condition, theorem_condition(loop.estimator, loop.stack, THETA))
        span, reads = time[[first, last]], time[first + 1 : last + 1]
        motion = solve_ivp(loop.rate, span, states[-1], "LSODA", reads, rtol=1e-9, atol=1e-11)
        states.extend(motion.y.T)
        sets.extend(map(loop.set_at, reads))
    (barrier,) = loop.model.barriers
    margin = np.array([barrier.value(state) for state in states])
    return Swing(case.label, np.array(states)[:, 0], margin, Learning(THETA, time, sets, condition))


class _Loop:
    """The plant, the filter and the estimator. ``estimator`` stands at the time of the last row."""

    def __init__(self, case: Case) -> None:
        limits = {"position_min": -LIMIT, "position_max": LIMIT}
        self.model = SingleJoint(Settings.from_mapping({"joints": ["hinge"], "limits": limits}))
        self.stack = HistoryStack(len(THETA), STACK_SIZE, "fill")
        self.estimator = RecursiveLeastSquares(_PRIOR, case.forgetting)
        self._case, self._row_time = case, 0.0

    def take_row(self, time: float, state: Vector) -> None:
        """Store y = ẋ − f − gu, which is Fθ + d, with φ = F."""
        self.estimator, self._row_time = self._estimator_at(time), time
        regressor = self.model.dynamics(state).regressor
        measured = regressor @ THETA + self._disturbance(time)
        self.stack.offer(Rows(measured, regressor, np.array([0.0, self._case.disturbance])))

    def set_at(self, time: float) -> Zonotope:
        """Z(θ̂, Γ) at any time until the next row."""
        return self._estimator_at(time).zonotope()

    def rate(self, time: float, state: Vector) -> Vector:
        """ẋ under the filtered torque, for a nominal torque of zero."""
        normals, offsets = racbf_constraints(
            self.model, state, self.set_at(time), _ALPHA, self._case.allowance
        )
        nominal = np.zeros(1)
        torque = solve(Program(nominal, normals, offsets, -_UNLIMITED, _UNLIMITED))
        if torque is None:  # Unlimited torque fails only where L_g h = 0, where no torque helps.
            torque = nominal
        drift, regressor, input_matrix, _ = self.model.dynamics(state)
        undisturbed: Vector = drift + regressor @ THETA + input_matrix @ torque
        return undisturbed + self._disturbance(time)

    def _estimator_at(self, time: float) -> RecursiveLeastSquares:
        # On a copy, because the ODE solver's trial steps go back and forth in time.
        estimator = copy.copy(self.estimator)
        estimator.advance(self.stack.information, self.stack.correlation, time - self._row_time)
        return estimator

    def _disturbance(self, time: float) -> Vector:
        return np.array([0.0, -self._case.disturbance * math.sin(time)])
