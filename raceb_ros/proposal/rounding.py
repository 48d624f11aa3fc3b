"""Numbers that are short enough to read, and err on the stated side."""

from decimal import ROUND_CEILING, Context

import numpy as np

from raceb_ros.numerics.arrays import Vector

FLOOR = 1e-6
"""No bound is proposed as zero."""

_UPWARD = Context(prec=3, rounding=ROUND_CEILING)


def round_up(value: float) -> float:
    """The next number with three significant digits, overlooking floating-point error."""
    return float(_UPWARD.create_decimal(f"{value:.9g}"))


def round_down(value: float) -> float:
    """The mirror image of `round_up`."""
    return 0.0 - round_up(-value)


def rounded_up(bounds: Vector) -> Vector:
    """`round_up` for a bound on each joint."""
    return np.array([round_up(max(bound, FLOOR)) for bound in bounds])
