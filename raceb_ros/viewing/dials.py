"""A turning joint as a link on a dial, in front of its allowed range."""

import math
from collections.abc import Iterator

from raceb_ros.viewing import shapes
from raceb_ros.viewing.shapes import Colour, Point, Shape, fill, line, outline

# A range outside these spans would be a sliver or overlap itself, so it is drawn as a gauge.
_NARROWEST, _WIDEST = 0.3, 1.95 * math.pi
_GAUGE = 1.5 * math.pi
_SEGMENTS = 36
_ARC_STEP = math.tau / _SEGMENTS


class Dial:
    """One joint. The position ``upright`` points up, and positive is clockwise."""

    unit = ""  # A model need not say which joints slide, so this may be one of them.

    def __init__(
        self, limits: tuple[float, float], upright: float, hub: Point, radius: float
    ) -> None:
        self._limits, self._hub, self._radius = limits, hub, radius
        low, high = limits
        self._origin, self._scale = upright, 1.0
        if math.isfinite(low) and math.isfinite(high):
            if not _NARROWEST <= high - low <= _WIDEST:
                self._origin, self._scale = (low + high) / 2, max((high - low) / _GAUGE, 1e-12)
            start, end = self._turn(low), self._turn(high)
        elif math.isfinite(low):
            start, end = self._turn(low), self._turn(low) + _GAUGE
        elif math.isfinite(high):
            start, end = self._turn(high) - _GAUGE, self._turn(high)
        else:
            start, end = -math.pi, math.pi
        self._start, self._end = start, end

    def allowed_range(self, colour: Colour) -> Iterator[Shape]:
        """A sector, with a line at each limit."""
        span = self._end - self._start
        count = max(math.ceil(span / _ARC_STEP), 1)
        arc = [self._at(self._start + span * step / count, 1.0) for step in range(count + 1)]
        yield outline([self._at(step * _ARC_STEP, 1.0) for step in range(_SEGMENTS)], shapes.SLATE)
        yield fill([self._hub, *arc], shapes.dimmed(colour))
        for limit, angle in zip(self._limits, (self._start, self._end), strict=True):
            if math.isfinite(limit):
                yield line([self._hub, self._at(angle, 1.12)], shapes.WHITE)

    def pointer(self, position: float) -> list[Point]:
        """The link's corners, starting at its tip."""
        angle, reaches = self._angle(position), (0.95, 0.06, 0.12, 0.06)
        return [self._at(angle + n * math.pi / 2, reach) for n, reach in enumerate(reaches)]

    def _turn(self, position: float) -> float:
        return (position - self._origin) / self._scale

    def _angle(self, position: float) -> float:
        """The link stops short of coming round, so that it is in the sector only when allowed."""
        angle, (has_low, has_high) = self._turn(position), map(math.isfinite, self._limits)
        if not (has_low or has_high):
            return angle
        beyond = math.pi - (self._end - self._start) / 2
        return min(max(angle, self._start - beyond * has_low), self._end + beyond * has_high)

    def _at(self, angle: float, reach: float) -> Point:
        length = reach * self._radius
        return self._hub[0] + length * math.sin(angle), self._hub[1] + length * math.cos(angle)
