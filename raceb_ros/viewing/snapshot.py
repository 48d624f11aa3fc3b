"""What is known at the moment of a drawing."""

from collections.abc import Sequence
from typing import NamedTuple

from raceb_ros.safety import FilterState
from raceb_ros.sets import ParameterSet


class Status(NamedTuple):
    """The filter's last word. ``torques`` are the nominal and the filtered, or empty."""

    state: FilterState
    certified: bool
    reason: str = ""
    torques: tuple[Sequence[float], ...] = ()


class Learned(NamedTuple):
    """θ̂ and the corners of the box around the set."""

    theta_hat: Sequence[float]
    lower: Sequence[float]
    upper: Sequence[float]


class Snapshot(NamedTuple):
    """The last usable value of each input, if any. ``stale`` names the fields that are old."""

    position: Sequence[float] | None = None
    status: Status | None = None
    parameters: ParameterSet | None = None
    learned: Learned | None = None
    stale: frozenset[str] = frozenset()
