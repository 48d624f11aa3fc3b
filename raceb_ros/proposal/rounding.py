"""Numbers that are short enough to read, and err on the stated side."""

from decimal import ROUND_CEILING, Context

_UPWARD = Context(prec=3, rounding=ROUND_CEILING)


def round_up(value: float) -> float:
    """The next number with three significant digits, overlooking floating-point error."""
    return float(_UPWARD.create_decimal(f"{value:.9g}"))


def round_down(value: float) -> float:
    """The mirror image of `round_up`."""
    return 0.0 - round_up(-value)
