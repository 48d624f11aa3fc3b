"""The quadratic program that chooses a command. The certificate does not rely on it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import inner
from raceb_ros.safety.arm.bound.reference import Reference
from raceb_ros.safety.arm.compiled import Table, compiled, table
from raceb_ros.safety.quadratic_program import minimise_in_band

_FAR = 1e30


class Priority(IntEnum):
    """When rows conflict, giving way costs ten to this power. Leaving the target costs 1."""

    POSITION = 6
    SPEED = 4
    RETREAT = 2
    BRAKING = 1


class Program(NamedTuple):
    """Find the torque u nearest to a target, with (u, ``rows`` @ u) between the two ends.

    The metric is the inverse inertia, so a limit acts on its own joint, as a stop would.
    """

    book: Table
    rows: Matrix
    """The first ``book.count`` are in use."""
    lower: Vector
    upper: Vector
    priorities: Vector
    linear: Vector
    """The cost's linear term."""
    last: Vector
    """The last command. Behind a rate limit, u's two ends are its reach from there."""


def empty_program(count: int, most_rows: int) -> Program:
    """A program for ``count`` joints."""
    lower, upper = np.zeros((2, count + most_rows))
    rows, priorities = np.zeros((most_rows, count)), np.zeros(most_rows)
    return Program(table(1, count=int), rows, lower, upper, priorities, *np.zeros((2, count)))


@compiled
def ask_of_joint(
    program: Program, reference: Reference, joint: int, least: float, most: float, priority: int
) -> None:
    """Keep one joint's predicted acceleration within a band."""
    row = program.rows[program.book[0].count]
    for j in range(len(row)):
        row[j] = reference.mobility[joint, j]
    _close_row(program, reference, least, most, priority)


@compiled
def ask_along(
    program: Program, reference: Reference, direction: Vector, most: float, priority: int
) -> None:
    """Keep the predicted acceleration along a direction below a bound."""
    row = program.rows[program.book[0].count]
    for j in range(len(row)):
        row[j] = inner(reference.mobility[j], direction)
    _close_row(program, reference, -_FAR, most, priority)


@compiled
def set_target(program: Program, reference: Reference, target: Vector) -> bool:
    """Aim at this torque, and tell whether it is the solution already."""
    count, admitted = len(target), True
    for j in range(count):
        program.linear[j] = -inner(reference.mobility[j], target)
        admitted = admitted and program.lower[j] <= target[j] <= program.upper[j]
    for index in range(program.book[0].count):
        value = inner(program.rows[index], target)
        admitted = (
            admitted and program.lower[count + index] <= value <= program.upper[count + index]
        )
    return admitted


@compiled
def _close_row(
    program: Program, reference: Reference, least: float, most: float, priority: int
) -> None:
    book = program.book[0]
    offset, end = inner(program.rows[book.count], reference.bias), len(reference.bias) + book.count
    program.lower[end], program.upper[end] = max(offset + least, -_FAR), min(offset + most, _FAR)
    program.priorities[book.count] = priority
    book.count += 1


class Solver:
    """Solves a program. If its rows conflict, they give way in the order of their priorities."""

    def __init__(self, program: Program, metric: Matrix, name: str) -> None:
        self._program, self._metric, self._name = program, metric, name
        count = len(metric)
        self._in_use = [
            (program.rows[:rows], program.lower[: count + rows], program.upper[: count + rows])
            for rows in range(len(program.rows) + 1)
        ]
        self._count = program.book["count"]

    def solve(self) -> Vector | None:
        """The torque, unless the rows conflict. It keeps them only to the solver's tolerance."""
        rows, lower, upper = self._in_use[self._count[0]]
        return minimise_in_band(self._metric, self._program.linear, rows, lower, upper, self._name)

    def steer(self, lowest: Vector, highest: Vector) -> Vector:
        """Go straight towards the nearest torque that would do if the drives had no rate.

        The best torque within reach would fling a light joint to help a heavy one that lags.
        """
        program, count = self._program, len(lowest)
        lower, upper, last = program.lower[:count], program.upper[:count], program.last
        reach = np.array([last - lower, upper - last])
        kept = lower.copy(), upper.copy()
        lower[:], upper[:], program.linear[:] = lowest, highest, -self._metric @ last
        try:
            found = self.solve()
            change = np.clip(self.give_way() if found is None else found, lowest, highest) - last
        finally:
            lower[:], upper[:] = kept
        room, moving = np.where(change > 0, reach[1], reach[0]), change != 0
        share = (room[moving] / np.abs(change[moving])).min(initial=1.0)
        torque: Vector = last + share * change
        return torque

    def give_way(self) -> Vector:
        """The torque when each row has a slack, measured in the metric of the cost."""
        rows, lower, upper = self._in_use[self._count[0]]
        slacks, count = rows.shape
        lengths = np.sqrt((rows.T * np.linalg.solve(self._metric, rows.T)).sum(axis=0))
        weight = np.eye(count + slacks)
        weight[:count, :count] = self._metric
        softness = np.diag(lengths * 10 ** (-self._program.priorities[:slacks] / 2))
        free = np.full(slacks, _FAR)
        found = minimise_in_band(
            weight, np.concatenate([self._program.linear, np.zeros(slacks)]),
            np.hstack([rows, softness]),
            np.concatenate([lower[:count], -free, lower[count:]]),
            np.concatenate([upper[:count], free, upper[count:]]),
            self._name,
        )  # fmt: skip
        if found is None:
            raise ArithmeticError(f"{self._name} found no torque within the limits")
        return found[:count]
