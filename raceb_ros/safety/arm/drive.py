"""The torques that the drives may apply within the horizon (docs/theory.md, "Commands in flight").

A command may act from its measurement until its expiry, when its successor must have taken over.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import box_norm
from raceb_ros.safety.arm.bound.reference import Reference, predicted, size_of
from raceb_ros.safety.arm.compiled import Table, compiled, table
from raceb_ros.safety.arm.model import AT_ONCE, LOWER, UPPER, Model

# If states come so fast that more commands are in flight, a box around the oldest stands for them.
_MOST_COMMANDS = 64


class Drive(NamedTuple):
    """The commands sent, and the accelerations that they predict. Times count from a restart."""

    book: Table
    commands: Matrix
    """The first ``book.count`` rows, oldest first."""
    expiries: Vector
    older: Matrix
    """For each side and joint, a bound on earlier commands. It holds until ``book.older_until``,
    and then closes at the drive's rate."""
    command: Vector
    """The command that is being chosen."""
    most: Matrix
    """For each slice, side and joint, the most of X(u − b) for a torque u that may act then."""
    center: Vector
    """With ``radius``, scratch space for a box."""
    radius: Vector


def empty_drive(model: Model, slices: int) -> Drive:
    """A drive that has had no command."""
    count = len(model.joints)
    book = table(1, count=int, now=float, older_until=float, lags=bool, settled=float)
    book[0].lags = (model.joints["effort_rate"] < AT_ONCE).any()
    crossing = model.joints["effort_limit"].sum(axis=1) / model.joints["effort_rate"]
    book[0].settled = model.delay + crossing.max()  # By then no earlier torque matters.
    return Drive(
        book, np.zeros((_MOST_COMMANDS, count)), np.zeros(_MOST_COMMANDS), np.zeros((2, count)),
        np.zeros(count), np.zeros((slices, 2, count)), np.zeros(count), np.zeros(count),
    )  # fmt: skip


def restart(model: Model, drive: Drive) -> None:
    """Until the next command must have taken over, the torque is anything within its limits."""
    book = drive.book[0]
    book.count, book.older_until = 0, model.delay
    drive.older[:] = model.joints["effort_limit"].T


@compiled
def advance(model: Model, drive: Drive, now: float) -> None:
    """Take the last tick's command as sent, unless this is the first tick since a restart."""
    book = drive.book[0]
    book.now = now
    if now == 0:
        return
    for j in range(len(drive.command)):
        drive.commands[book.count, j] = drive.command[j]
    drive.expiries[book.count] = now + model.delay
    book.count += 1
    while book.count > 1 and (drive.expiries[0] <= now or book.count == _MOST_COMMANDS):
        _forget_oldest(model, drive)


@compiled
def cover(model: Model, reference: Reference, drive: Drive) -> float:
    """Fill in ``most`` for the commands sent and the new one. Return their most ‖u − b‖*."""
    book, slices = drive.book[0], len(drive.most)
    step, level = model.horizon / slices, 0.0
    for part in range(slices):
        for j in range(len(drive.command)):
            drive.most[part, UPPER, j] = drive.most[part, LOWER, j] = -inf
    for part in range(slices):
        start = book.now + part * step
        if book.lags or start < book.older_until:
            _enclose_in_box(model, drive, start)
            level = max(level, _cover_box(reference, drive, part))
    if not book.lags:
        for index in range(book.count):
            acting = (drive.expiries[index] - book.now) / step
            if acting > 0:
                level = max(level, _cover_command(reference, drive, drive.commands[index], acting))
        level = max(level, _cover_command(reference, drive, drive.command, inf))
    return level


@compiled
def _forget_oldest(model: Model, drive: Drive) -> None:
    book, oldest, until = drive.book[0], drive.commands[0], drive.expiries[0]
    # The box must hold from now on, so it closes only by the time that has passed.
    passed = max(min(until, book.now) - book.older_until, 0.0)
    for j in range(len(oldest)):
        closed = model.joints[j].effort_rate * passed
        drive.older[UPPER, j] = max(drive.older[UPPER, j] - closed, oldest[j])
        drive.older[LOWER, j] = max(drive.older[LOWER, j] - closed, -oldest[j])
    book.older_until, book.count = until, book.count - 1
    for index in range(book.count):
        drive.expiries[index] = drive.expiries[index + 1]
        for j in range(len(oldest)):
            drive.commands[index, j] = drive.commands[index + 1, j]


@compiled
def _enclose_in_box(model: Model, drive: Drive, start: float) -> None:
    """Each joint's torque from ``start`` on. After a command expires, the drive leaves it."""
    book = drive.book[0]
    for j in range(len(drive.command)):
        rate = model.joints[j].effort_rate
        closed = rate * max(start - book.older_until, 0.0)
        high = max(drive.older[UPPER, j] - closed, drive.command[j])
        low = min(closed - drive.older[LOWER, j], drive.command[j])
        for index in range(book.count):
            closed = rate * max(start - drive.expiries[index], 0.0)
            high = max(high, drive.commands[index, j] - closed)
            low = min(low, drive.commands[index, j] + closed)
        drive.center[j], drive.radius[j] = (high + low) / 2, (high - low) / 2


@compiled
def _cover_box(reference: Reference, drive: Drive, part: int) -> float:
    for i in range(len(drive.center)):
        middle, spread = predicted(reference, drive.center, i), 0.0
        for j in range(len(drive.center)):
            spread += abs(reference.mobility[i, j]) * drive.radius[j]
        drive.most[part, UPPER, i], drive.most[part, LOWER, i] = spread + middle, spread - middle
    return size_of(reference, drive.center) + box_norm(drive.radius, reference.metric)


@compiled
def _cover_command(reference: Reference, drive: Drive, command: Vector, acting: float) -> float:
    """``acting`` is the time until its expiry, in slices."""
    for j in range(len(command)):
        acceleration = predicted(reference, command, j)
        for part in range(len(drive.most)):
            if part < acting:
                drive.most[part, UPPER, j] = max(drive.most[part, UPPER, j], acceleration)
                drive.most[part, LOWER, j] = max(drive.most[part, LOWER, j], -acceleration)
    return size_of(reference, command)
