"""The two things a robot tells us: where its joints are, and what it was told to do."""

from collections.abc import Sequence
from typing import NamedTuple

__all__ = ["Command", "Sample"]

NANOSECONDS = 1_000_000_000


class Sample(NamedTuple):
    """One joint state, in the order of the ``joints`` setting and in SI units.

    ``stamp`` is in whole nanoseconds, so that no precision is lost far from the epoch.
    ``effort`` is the mean torque since the previous state, and empty if it is not known.
    """

    stamp: int
    position: Sequence[float]
    velocity: Sequence[float]
    effort: Sequence[float] = ()


class OverriddenSample(Sample):
    """A state around which the guard controller did not obey the filter in time. Private."""

    __slots__ = ()


class Command(NamedTuple):
    """A torque command, which acts at most ``bounds.delay`` after ``stamp``.

    ``stamp`` is that of the state it answers, or ``None`` for the last state that came before it.
    ``number`` counts a sender's commands, so that a lost one is noticed.
    """

    stamp: int | None
    torque: Sequence[float]
    number: int | None = None
