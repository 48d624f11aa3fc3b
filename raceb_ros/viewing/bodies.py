"""What a drawing in three dimensions is made of. Lengths are metres."""

from typing import Literal, NamedTuple

from raceb_ros.viewing.shapes import Colour

Triple = tuple[float, ...]


class Body(NamedTuple):
    """A solid that fills a box of ``size``, a mesh scaled by it, or text that is as high."""

    kind: Literal["box", "sphere", "cylinder", "mesh", "text"]
    position: Triple
    size: Triple
    colour: Colour
    opacity: float = 1.0
    turn: tuple[float, ...] = (0.0, 0.0, 0.0, 1.0)
    """A unit quaternion, with w last."""
    text: str = ""
    """The words, or the mesh's address."""
