"""A prismatic joint as a pointer on a rail, in front of its allowed range."""

import math
from collections.abc import Iterator

from raceb_ros.viewing import shapes
from raceb_ros.viewing.shapes import Colour, Point, Shape, fill, line, outline, rectangle

# In radii from the middle: a limit, the end of the rail, and the rail's edge.
_LIMIT, _END, _EDGE = 0.9, 1.15, 0.16
_NEAR = 1.0  # Metres. A rail with an open end is about to scale this far from its limit or zero.


class Slider:
    """One joint. Positive is to the right, and all travel towards an open end fits on the rail."""

    unit = " m"

    def __init__(self, limits: tuple[float, float], middle: Point, radius: float) -> None:
        self._limits, self._middle, self._radius = limits, middle, radius

    def allowed_range(self, colour: Colour) -> Iterator[Shape]:
        """A bar, with a line at each limit."""
        left, right = (_LIMIT if math.isfinite(limit) else _END for limit in self._limits)
        yield outline(rectangle(self._at(-_END, -_EDGE), self._at(_END, _EDGE)), shapes.SLATE)
        bar = rectangle(self._at(-left, -_EDGE), self._at(right, _EDGE))
        yield fill(bar, shapes.dimmed(colour))
        for limit, x in zip(self._limits, (-left, right), strict=True):
            if math.isfinite(limit):
                yield line([self._at(x, -2 * _EDGE), self._at(x, 2 * _EDGE)], shapes.WHITE)

    def pointer(self, position: float) -> list[Point]:
        """The pointer's corners, starting at its tip."""
        x = min(max(_LIMIT * self._travel(position), -_END), _END)
        return [self._at(x, 0.0), self._at(x + 0.12, 0.5), self._at(x - 0.12, 0.5)]

    def _travel(self, position: float) -> float:
        """The position, with the lower limit at −1 and the upper at 1."""
        low, high = self._limits
        if math.isfinite(low) and math.isfinite(high):
            return 2 * (position - low) / (high - low) - 1
        if math.isfinite(low):
            return 2 * _compressed(position - low) - 1
        if math.isfinite(high):
            return 2 * _compressed(position - high) + 1
        return _compressed(position)

    def _at(self, x: float, y: float) -> Point:
        return self._middle[0] + x * self._radius, self._middle[1] + y * self._radius


def _compressed(distance: float) -> float:
    """Maps every distance into (−1, 1), in order."""
    return distance / (_NEAR + abs(distance))
