"""Solving the program, also when its requests conflict."""

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.numerics.quadratic_program import band_solver
from raceb_ros.safety.arm.program import FAR, Program


class Solver:
    """Each answer keeps the program's ends only to the tolerance of the named back end."""

    def __init__(self, program: Program, metric: Matrix, name: str) -> None:
        self._program, self._metric, self._name = program, metric, name
        self._minimise, count = band_solver(name), len(metric)
        self._in_use = [
            (program.rows[:rows], program.lower[: count + rows], program.upper[: count + rows])
            for rows in range(len(program.rows) + 1)
        ]
        self._rows = program.book["rows"]

    def solve(self) -> Vector | None:
        """The torque, unless the requests conflict."""
        rows, lower, upper = self._in_use[self._rows[0]]
        return self._minimise(self._metric, self._program.linear, rows, lower, upper)

    def give_way(self) -> Vector:
        """The torque when each request has a slack, which costs by its priority."""
        program = self._program
        requests = program.requests[: program.book[0].requests]
        rows = program.rows[requests["row"]]
        slacks, count = rows.shape
        lengths = np.sqrt((rows.T * np.linalg.solve(self._metric, rows.T)).sum(axis=0))
        weight = np.eye(count + slacks)
        weight[:count, :count] = self._metric
        softness, free = np.diag(lengths * 10 ** (-requests["priority"] / 2)), np.full(slacks, FAR)
        found = self._minimise(
            weight, np.concatenate([program.linear, np.zeros(slacks)]),
            np.hstack([rows, softness]),
            np.concatenate([program.lower[:count], -free, requests["lower"]]),
            np.concatenate([program.upper[:count], free, requests["upper"]]),
        )  # fmt: skip
        if found is None:
            raise ArithmeticError(f"{self._name} found no torque within the limits")
        return found[:count]

    def steer(self, lowest: Vector, highest: Vector) -> Vector:
        """Go straight towards the nearest torque that would do if the drives had no rate.

        The best torque within reach would fling a light joint to help a heavy one that lags.
        """
        program, count = self._program, len(lowest)
        lower, upper, last = program.lower[:count], program.upper[:count], program.last
        down, up = lower.copy(), upper.copy()
        lower[:], upper[:], program.linear[:] = lowest, highest, -self._metric @ last
        found = self.solve()
        change = np.clip(self.give_way() if found is None else found, lowest, highest) - last
        lower[:], upper[:] = down, up
        reach, moving = np.where(change > 0, up, down) - last, change != 0
        torque: Vector = last + (reach[moving] / change[moving]).min(initial=1.0) * change
        return torque
