"""A user's two-joint model that breaks in a different way in each stretch of its second axis."""

import math

import numpy as np

from raceb_ros.examples.gantry import Gantry
from raceb_ros.safety.paper import guard as paper_guard

RAISES, NAN_DYNAMICS, NAN_BARRIER, SOLVER_RAISES, SOLVER_NAN = 10.0, 20.0, 30.0, 40.0, 50.0


class Wall:
    """h = 1 − x − ẋ."""

    def value(self, state):
        return math.nan if state[1] == NAN_BARRIER else np.float32(1 - state[0] - state[2])

    def gradient(self, state):
        return np.array([-1.0, 0.0, -1.0, 0.0])


class Faulty(Gantry):
    barriers = (Wall(),)
    where = 0.0

    def dynamics(self, state):
        self.where = state[1]
        if self.where == RAISES:
            raise RuntimeError("the model is broken here")
        dynamics = super().dynamics(state)
        return (
            dynamics._replace(drift=np.full(4, np.nan)) if self.where == NAN_DYNAMICS else dynamics
        )


def make(_settings):
    model, solve = Faulty(), paper_guard.solve

    def faulty_solve(*arguments):
        if model.where == SOLVER_RAISES:
            raise ArithmeticError("the solver is broken here")
        return np.full(2, np.nan) if model.where == SOLVER_NAN else solve(*arguments)

    paper_guard.solve = faulty_solve  # Only a node calls this factory, in its own process.
    return model
