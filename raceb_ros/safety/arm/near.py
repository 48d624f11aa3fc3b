"""The few pairs of shapes that are worth a row of the program. The certificate takes all pairs."""

from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import add, dot, get, length
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.model import LOWER, UPPER, Model
from raceb_ros.safety.arm.space import Space, find_closing, gap
from raceb_ros.safety.arm.sweep import sweep_table
from raceb_ros.safety.arm.tuning import barrier_table

MOST = 24
NOBODY = -1
_STILL = 1e-6  # In m/s. The joints cannot move a pair that is slower than this at their limits.


class Near(NamedTuple):
    """The first ``book.count`` rows of each table are in use."""

    book: Table
    """``culprit`` is the pair that last failed a check, if any."""
    pairs: Table
    directions: Matrix
    """How fast a unit speed of each joint closes the gap."""
    barriers: Table
    sweeps: Table
    scratch: Vector


def empty_near(space: Space, count: int) -> Near:
    """Room for `MOST` pairs."""
    rows = min(len(space.pairs), MOST)
    pairs = table(
        rows,
        index=int, distance=float,
        height=float,  # Its speed below the braking curve, as a share of its top speed.
        curving=float,  # Its closing acceleration while q̈ = 0.
    )  # fmt: skip
    book = table(1, count=int, culprit=int)
    book[0].culprit = NOBODY
    return Near(
        book, pairs, np.zeros((rows, count)), barrier_table(rows), sweep_table(count),
        np.zeros(count),
    )  # fmt: skip


@compiled
def select(model: Model, space: Space, rate: float, within: float, near: Near) -> None:
    """Keep the lowest pairs that are ``within`` that height of the curve, or that overlap.

    The deepest overlap becomes the culprit.
    """
    book, deepest = near.book[0], 0.0
    book.count, book.culprit = 0, NOBODY
    for group in space.groups:
        first, second = space.shapes[group.first], space.shapes[group.second]
        relative = add(get(second.velocity), get(first.velocity), -1.0)
        speed = length(relative) + _whirl(model, first) + _whirl(model, second)
        if rate * gap(space, group)[0] > speed + within * group.top:
            continue
        for index in range(group.start, group.stop):
            pair = space.pairs[index]
            distance, normal = gap(space, pair)
            if distance < deepest:
                deepest, book.culprit = distance, index
            first, second = space.shapes[pair.first], space.shapes[pair.second]
            speed = dot(normal, add(get(second.velocity), get(first.velocity), -1.0))
            height = rate * distance - (speed if distance > 0 else max(speed, 0.0))
            if height < within * group.top:
                find_closing(model, space, pair, normal, near.scratch)
                top = top_speed(model, near.scratch)
                if top > _STILL and height < within * top:
                    _keep(near, index, distance, height / top)


@compiled
def top_speed(model: Model, direction: Vector) -> float:
    """The speed along a direction with every joint at its limit."""
    total = 0.0
    for j in range(len(direction)):
        limit = model.joints[j].speed_limit
        total += abs(direction[j]) * min(limit[UPPER], limit[LOWER])
    return total


@compiled
def _whirl(model: Model, shape: Record) -> float:
    return float(length(get(model.links[shape.link].spin)) * shape.radius)


@compiled
def _keep(near: Near, index: int, distance: float, height: float) -> None:
    """Once the table is full, the highest pair gives way."""
    row = near.book[0].count
    if row < len(near.pairs):
        near.book[0].count += 1
    else:
        row = 0
        for other in range(len(near.pairs)):
            if near.pairs[other].height > near.pairs[row].height:
                row = other
        if near.pairs[row].height <= height:
            return
    kept = near.pairs[row]
    kept.index, kept.distance, kept.height = index, distance, height
    for j in range(len(near.scratch)):
        near.directions[row, j] = near.scratch[j]
