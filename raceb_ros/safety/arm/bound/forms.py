"""Bounds on a vector that is expanded about the reference (docs/theory.md, "The remainder")."""

from typing import NamedTuple

from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.compiled import compiled

FORM = (float, 4)
"""The type of a table's field that holds one."""


class Form(NamedTuple):
    """A vector is the sum of four parts, and these bound their lengths."""

    size: float
    """Its value at the reference, under the true q̈."""
    sway: float
    """Its first-order change as the pose moves along the velocity, and with velocity noise."""
    stray: float
    """Its first-order change with the velocity's straying."""
    rest: float


@compiled
def constant(size: float) -> Form:
    """A vector that does not change."""
    return Form(size, 0.0, 0.0, 0.0)


@compiled
def unmodelled(size: float) -> Form:
    """A vector of which the model knows nothing."""
    return Form(0.0, 0.0, 0.0, size)


@compiled
def read(field: Vector) -> Form:
    """Read a table's field."""
    return Form(field[0], field[1], field[2], field[3])


@compiled
def write(field: Vector, form: Form) -> None:
    """Write a table's field."""
    field[0], field[1], field[2], field[3] = form.size, form.sway, form.stray, form.rest


@compiled
def plus(x: Form, y: Form) -> Form:
    """A sum."""
    return Form(x.size + y.size, x.sway + y.sway, x.stray + y.stray, x.rest + y.rest)


@compiled
def scaled(x: Form, factor: float) -> Form:
    """A product with a constant whose norm is at most ``factor``."""
    return Form(factor * x.size, factor * x.sway, factor * x.stray, factor * x.rest)


@compiled
def times(x: Form, y: Form) -> Form:
    """A cross product."""
    return Form(
        x.size * y.size,
        x.size * y.sway + x.sway * y.size,
        x.size * y.stray + x.stray * y.size,
        x.size * y.rest + x.rest * y.size + change(x) * change(y),
    )


@compiled
def known(x: Form, size: float, stray: float) -> Form:
    """The same vector, with bounds on two of its parts that were found directly."""
    return Form(size, x.sway, stray, x.rest)


@compiled
def change(x: Form) -> float:
    """A bound on its distance from its value at the reference."""
    return x.sway + x.stray + x.rest


@compiled
def turning_rest(x: Form, angle: Form) -> float:
    """What a turn adds to the rest. The angle has only a sway and a rest."""
    return (angle.rest + angle.sway**2 / 2) * x.size + change(angle) * change(x)


@compiled
def turned(x: Form, angle: Form) -> Form:
    """The vector after that turn."""
    return Form(x.size, x.sway + angle.sway * x.size, x.stray, x.rest + turning_rest(x, angle))
