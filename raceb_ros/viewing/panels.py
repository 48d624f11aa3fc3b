"""Two panels in the plane of two parameters: the whole prior, and a close view of the set."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from raceb_ros.models.loading import Robot
from raceb_ros.text import plain
from raceb_ros.viewing import shapes
from raceb_ros.viewing.axis import Axis
from raceb_ros.viewing.pair import shown_parameters
from raceb_ros.viewing.polygon import clip, project
from raceb_ros.viewing.shapes import Colour, Point, Shape, fill, line, outline, rectangle, text
from raceb_ros.viewing.snapshot import Snapshot

_SIDE, _BOTTOM = 1.8, -0.95
_WHOLE_LEFT, _CLOSE_LEFT = -0.7, 1.8
_TICK, _LETTER = 0.04, 0.05
_SMALLEST_FRAME = 0.08


class _Panel(NamedTuple):
    left: float
    across: Axis
    up: Axis

    @classmethod
    def around(cls, left: float, points: Sequence[Point]) -> "_Panel":
        across, up = (Axis.around(min(each), max(each)) for each in zip(*points, strict=True))
        return cls(left, across, up)

    @property
    def corners(self) -> tuple[Point, Point]:
        return (self.across.low, self.up.low), (self.across.high, self.up.high)

    def place(self, point: Point) -> Point:
        across, up = self.across.fraction(point[0]), self.up.fraction(point[1])
        return self.left + _SIDE * across, _BOTTOM + _SIDE * up

    def area(self, corners: list[Point], inside: Colour) -> Iterator[Shape]:
        if len(placed := list(map(self.place, clip(corners, *self.corners)))) > 2:
            yield fill(placed, inside)

    def edge(self, corners: list[Point], colour: Colour) -> Iterator[Shape]:
        if placed := list(map(self.place, clip(corners, *self.corners))):
            yield outline(placed, colour, 0.014)

    def axes(self, title: str, names: Sequence[str]) -> Iterator[Shape]:
        left, middle, top = self.left, self.left + _SIDE / 2, _BOTTOM + _SIDE
        yield outline(rectangle((left, _BOTTOM), (left + _SIDE, top)), shapes.GREY, 0.008)
        yield text(title, (middle, top + 0.34), height=0.14)
        yield text(names[0], (middle, _BOTTOM - 0.29))
        for fraction, label in self.across.ticks():
            x = left + _SIDE * fraction
            yield line([(x, _BOTTOM), (x, _BOTTOM - _TICK)], shapes.GREY)
            yield text(label, (x, _BOTTOM - 0.12), shapes.GREY)
        if len(names) == 2:
            inset = max(_LETTER * len(names[1]) / 2 - 0.25, 0.0)  # Clear of the neighbours.
            yield text(names[1], (left + inset, top + 0.15))
            for fraction, label in self.up.ticks():
                y = _BOTTOM + _SIDE * fraction
                yield line([(left, y), (left - _TICK, y)], shapes.GREY)
                yield text(label, (left - 2 * _TICK - _LETTER * len(label) / 2, y), shapes.GREY)

    def cross(self, point: Point, colour: Colour, size: float) -> Iterator[Shape]:
        """A cross on the point, or a square on the edge nearest to a point off the panel."""
        x, y = self.place(point)
        square = rectangle((x - size, y - size), (x + size, y + size))
        if clip([point], *self.corners):
            yield from (line(ends, colour, 0.4 * size) for ends in (square[::2], square[1::2]))
        else:
            yield outline(square, colour)

    def frame(self, other: "_Panel") -> Shape:
        """Where the other panel lies in this one, never too small to see."""
        (left, bottom), (right, top) = map(self.place, other.corners)
        wider, taller = (max(_SMALLEST_FRAME - (n / 2), 0.0) for n in (right - left, top - bottom))
        corners = rectangle((left - wider, bottom - taller), (right + wider, top + taller))
        return outline(corners, shapes.GREY, 0.006)


class Panels:
    """Draws the prior, the set and θ̂. With one parameter, the sets are bands."""

    def __init__(self, robot: Robot) -> None:
        self._shown = shown_parameters(robot)
        self._names = [plain(robot.model.names[index], 28) for index in self._shown]
        self._prior = rectangle(
            self._point(robot.prior.lower.tolist(), -1.0),
            self._point(robot.prior.upper.tolist(), 1.0),
        )
        self._whole = _Panel.around(_WHOLE_LEFT, self._prior)

    def draw(self, snapshot: Snapshot) -> dict[str, list[Shape]]:
        """The shapes by group, from back to front."""
        if not self._shown:
            return {}
        polygon = project(snapshot.parameters, self._shown) if snapshot.parameters else []
        whole, close = self._whole, _Panel.around(_CLOSE_LEFT, polygon or self._prior)
        colour, caption = self._describe_set(snapshot, polygon)
        prior = [*whole.area(self._prior, shapes.SLATE), *close.area(self._prior, shapes.SLATE)]
        axes = [*whole.axes("Prior", self._names), *close.axes("Close-up of the set", self._names)]
        drawn = [_caption(caption, 0, colour)]
        for panel in (whole, close):
            drawn += [*panel.area(polygon, shapes.dimmed(colour)), *panel.edge(polygon, colour)]
        return {
            "prior": [*prior, *whole.edge(self._prior, shapes.GREY)],
            "axes": [*axes, whole.frame(close)] if polygon else axes,
            "set": drawn,
            "estimate": list(self._estimate(snapshot, close)),
        }

    def _point(self, values: Sequence[float], missing: float) -> Point:
        first, second, *_ = [*(values[index] for index in self._shown), missing, missing]
        return first, second

    def _describe_set(self, snapshot: Snapshot, polygon: list[Point]) -> tuple[Colour, str]:
        if snapshot.parameters is None:
            return shapes.GREY, "no set yet"
        if not polygon:
            return shapes.RED, "the set is empty"
        ranges = ", ".join(
            f"{name} {min(values):.4g} to {max(values):.4g}"
            for name, values in zip(self._names, zip(*polygon, strict=True), strict=False)
        )
        if "parameters" in snapshot.stale:
            return shapes.GREY, f"stale set: {ranges}"
        if snapshot.parameters.doubt:
            return shapes.ORANGE, f"set in doubt: {plain(snapshot.parameters.doubt, 70)}"
        return shapes.BLUE, f"set: {ranges}"

    def _estimate(self, snapshot: Snapshot, close: _Panel) -> Iterator[Shape]:
        if snapshot.learned is not None:
            colour = shapes.GREY if "learned" in snapshot.stale else shapes.WHITE
            point = self._point(snapshot.learned.theta_hat, 0.0)
            values = (f"{name} {x:.4g}" for name, x in zip(self._names, point, strict=False))
            yield _caption(f"estimate (cross): {', '.join(values)}", 1, colour)
            (left, bottom), (right, top) = map(self._whole.place, close.corners)
            hides_the_set = max(right - left, top - bottom) < 2 * _SMALLEST_FRAME
            if not (hides_the_set and clip([point], *close.corners)):
                yield from self._whole.cross(point, colour, 0.03)
            yield from close.cross(point, colour, 0.05)


def _caption(words: str, row: int, colour: Colour) -> Shape:
    middle = (_WHOLE_LEFT + _CLOSE_LEFT + _SIDE) / 2
    return text(words, (middle, _BOTTOM - 0.5 - 0.16 * row), colour)
