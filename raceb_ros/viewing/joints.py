"""The joints in rows, each with its name, its position and its limits in words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from raceb_ros.errors import SettingsError
from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import Robot
from raceb_ros.text import plain
from raceb_ros.viewing import shapes
from raceb_ros.viewing.dials import Dial
from raceb_ros.viewing.shapes import Colour, Point, Shape, fill, outline, text
from raceb_ros.viewing.sliders import Slider

_LEFT, _TOP, _WIDTH, _HEIGHT = -3.85, 1.35, 2.6, 3.2
_LONGEST_NAME = 20


class JointView(NamedTuple):
    """A dial or a slider above three lines of text, the first of them at ``caption``."""

    name: str
    limits: tuple[float, float]
    figure: Dial | Slider
    caption: Point
    text_height: float

    def allowed_range(self, colour: Colour) -> Iterator[Shape]:
        """The range, and its ends in words."""
        yield from self.figure.allowed_range(colour)
        low, high = self.limits
        words = {
            (True, True): f"{low:.3g} to {high:.3g}",
            (True, False): f"at least {low:.3g}",
            (False, True): f"at most {high:.3g}",
            (False, False): "no limits",
        }[math.isfinite(low), math.isfinite(high)]
        yield self._line(2, words, shapes.GREY)

    def link(self, position: float | None, colour: Colour, solid: bool) -> Iterator[Shape]:
        """The name and, if it is known, the position. Its number is red beyond a limit."""
        yield self._line(0, plain(self.name, _LONGEST_NAME), shapes.WHITE)
        if position is None:
            yield self._line(1, "no position", shapes.GREY)
            return
        inside = self.limits[0] <= position <= self.limits[1]
        reading = f"{position:.3f}{self.figure.unit}"
        yield self._line(1, reading, shapes.WHITE if inside else shapes.RED)
        corners = self.figure.pointer(position)
        yield outline(corners, colour)
        if solid:
            yield fill(corners, colour)

    def _line(self, row: int, words: str, colour: Colour) -> Shape:
        x, y = self.caption
        return text(words, (x, y - row * self.text_height), colour, self.text_height)


def joint_views(robot: Robot) -> list[JointView]:
    """One view per joint. It is a slider where the model's optional ``prismatic`` flags say so."""
    settings, count = robot.settings, len(robot.settings.joints)
    prismatic = getattr(robot.model, "prismatic", count * [False])
    if not hasattr(prismatic, "__len__") or len(prismatic) != count:
        raise SettingsError(
            f'model = "{plain(settings.model)}" has prismatic = {plain(repr(prismatic))}, which '
            f"must be {count} flags, one per joint."
        )
    columns = round(math.sqrt(count))
    width, height = _WIDTH / columns, _HEIGHT / math.ceil(count / columns)
    letters = min(shapes.TEXT_HEIGHT, width / 10, height / 10)
    radius = min(0.38 * width, 0.42 * (height - 4 * letters))
    views = []
    for index, (name, limits) in enumerate(
        zip(settings.joints, joint_limits(settings), strict=True)
    ):
        row, column = divmod(index, columns)
        x, y = _LEFT + (column + 0.5) * width, _TOP - (row + 0.5) * height + 1.5 * letters
        figure = (
            Slider(limits.position, (x, y - 0.5 * radius), radius)
            if prismatic[index]
            else Dial(limits.position, settings.upright, (x, y), radius)
        )
        caption = x, y - 1.12 * radius - 0.6 * letters
        views.append(JointView(name, limits.position, figure, caption, letters))
    return views
