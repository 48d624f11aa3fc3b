"""The quadratic program that chooses a command. The certificate does not rely on it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import inner
from raceb_ros.safety.arm.bound.reference import Reference
from raceb_ros.safety.arm.compiled import Table, compiled, table

FAR = 1e30


class Priority(IntEnum):
    """When requests conflict, giving way costs ten to this power. Leaving the target costs 1."""

    POSITION = 6
    SPEED = 4
    RETREAT = 2
    BRAKING = 1


class Program(NamedTuple):
    """Find the torque u nearest to a target, with (u, ``rows`` @ u) between the two ends.

    The metric is the inverse inertia, so a limit acts on its own joint, as a stop would.
    """

    book: Table
    """How many ``rows`` and ``requests`` are in use."""
    rows: Matrix
    """One for each joint's acceleration, and then one for each other direction."""
    lower: Vector
    upper: Vector
    requests: Table
    """What the constraints asked of each row. Its two ends are the tightest of those."""
    linear: Vector
    """The cost's linear term."""
    last: Vector
    """The last command. Behind a rate limit, u's two ends are its reach from there."""


def empty_program(count: int, most_requests: int) -> Program:
    """A program for ``count`` joints."""
    lower, upper = np.zeros((2, 2 * count + most_requests))
    requests = table(most_requests, row=int, lower=float, upper=float, priority=float)
    return Program(
        table(1, rows=int, requests=int), np.zeros((count + most_requests, count)), lower, upper,
        requests, np.zeros(count), np.zeros(count),
    )  # fmt: skip


@compiled
def clear(program: Program, reference: Reference) -> None:
    """Forget every request."""
    count = len(program.linear)
    program.book[0].rows, program.book[0].requests = count, 0
    for i in range(count):
        program.lower[count + i], program.upper[count + i] = -FAR, FAR
        for j in range(count):
            program.rows[i, j] = reference.mobility[i, j]


@compiled
def ask_of_row(
    program: Program, reference: Reference, row: int, least: float, most: float, priority: int
) -> None:
    """Keep a row's predicted acceleration within a band. A joint's row has the joint's number."""
    book, end = program.book[0], len(program.linear) + row
    request, offset = program.requests[book.requests], inner(program.rows[row], reference.bias)
    request.row, request.priority = row, priority
    request.lower, request.upper = max(offset + least, -FAR), min(offset + most, FAR)
    program.lower[end] = max(program.lower[end], request.lower)
    program.upper[end] = min(program.upper[end], request.upper)
    book.requests += 1


@compiled
def ask_along(
    program: Program, reference: Reference, direction: Vector, most: float, priority: int
) -> None:
    """Keep the predicted acceleration along a direction below a bound."""
    row, count = program.book[0].rows, len(direction)
    for j in range(count):
        program.rows[row, j] = inner(reference.mobility[j], direction)
    program.lower[count + row], program.upper[count + row] = -FAR, FAR
    program.book[0].rows += 1
    ask_of_row(program, reference, row, -FAR, most, priority)


@compiled
def set_target(program: Program, reference: Reference, target: Vector) -> bool:
    """Aim at this torque, and tell whether it is the solution already."""
    count, admitted = len(target), True
    for j in range(count):
        program.linear[j] = -inner(reference.mobility[j], target)
        admitted = admitted and program.lower[j] <= target[j] <= program.upper[j]
    for row in range(program.book[0].rows):
        value = inner(program.rows[row], target)
        admitted = admitted and program.lower[count + row] <= value <= program.upper[count + row]
    return admitted
