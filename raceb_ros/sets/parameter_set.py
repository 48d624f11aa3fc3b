"""What the estimator hands to the filter."""

from dataclasses import dataclass

from raceb_ros.sets.box import Box
from raceb_ros.sets.zonotope import Zonotope


@dataclass(frozen=True, eq=False)
class ParameterSet:
    """A zonotope and a box that each hold θ.

    ``names`` are the parameters, or empty if unknown. ``doubt`` says why the set may miss θ, and is
    empty if nothing suggests so. ``stamp`` is that of the newest state behind it, in nanoseconds.
    """

    zonotope: Zonotope
    box: Box
    names: tuple[str, ...] = ()
    doubt: str = ""
    stamp: int = 0

    @classmethod
    def from_box(cls, box: Box) -> "ParameterSet":
        """The set that says no more than ``box``."""
        return cls(Zonotope.from_box(box), box)
