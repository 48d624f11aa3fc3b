"""The three things that a drawing is made of. Lengths are metres in RViz's x-y plane."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from raceb_ros.text import plain

Point = tuple[float, float]
Colour = tuple[float, float, float]

WHITE: Colour = (0.93, 0.93, 0.93)
GREY: Colour = (0.62, 0.63, 0.66)
SLATE: Colour = (0.23, 0.25, 0.29)
GREEN: Colour = (0.25, 0.82, 0.45)
YELLOW: Colour = (1.0, 0.85, 0.2)
ORANGE: Colour = (1.0, 0.52, 0.1)
RED: Colour = (1.0, 0.27, 0.27)
PURPLE: Colour = (0.8, 0.45, 1.0)
BLUE: Colour = (0.3, 0.66, 1.0)

TEXT_HEIGHT = 0.115
_LONGEST_TEXT = 130


class Shape(NamedTuple):
    """A line ``size`` wide, a filled convex polygon, or centred text ``size`` high."""

    kind: Literal["line", "fill", "text"]
    points: tuple[Point, ...]
    colour: Colour
    size: float = 1.0
    text: str = ""


def line(points: Iterable[Point], colour: Colour, width: float = 0.012) -> Shape:
    """A line through the points."""
    return Shape("line", tuple(points), colour, width)


def outline(corners: Sequence[Point], colour: Colour, width: float = 0.012) -> Shape:
    """A closed line."""
    return line([*corners, corners[0]], colour, width)


def fill(corners: Iterable[Point], colour: Colour) -> Shape:
    """The triangles that fan out from the first of three or more corners."""
    return Shape("fill", tuple(corners), colour)


def text(words: str, at: Point, colour: Colour = WHITE, height: float = TEXT_HEIGHT) -> Shape:
    """One line of text."""
    return Shape("text", (at,), colour, height, spelled(words))


def spelled(words: str) -> str:
    """The words in ASCII, since RViz's font has little else."""
    letters = words.replace("θ", "theta").encode("ascii", "backslashreplace").decode()
    return plain(letters, _LONGEST_TEXT)


def rectangle(lower: Point, upper: Point) -> list[Point]:
    """The four corners, counter-clockwise."""
    return [lower, (upper[0], lower[1]), upper, (lower[0], upper[1])]


def dimmed(colour: Colour) -> Colour:
    """A colour for areas, on which the full colour stands out."""
    red, green, blue = (0.35 * part + 0.08 for part in colour)
    return red, green, blue
