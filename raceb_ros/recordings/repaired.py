"""A recording as the estimator needs it, whatever was read."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from raceb_ros.recordings import velocities
from raceb_ros.recordings.part import part_of
from raceb_ros.recordings.recording import Event, ReadOptions, Recording
from raceb_ros.recordings.retiming import Retiming

__all__ = ["Reader", "RepairedRecording"]


class Reader(Recording, Protocol):
    """A recording as it was written."""

    @property
    def has_velocity(self) -> bool:
        """If not, the velocity of every sample is empty or NaN."""


class RepairedRecording:
    """The part that is asked for, with the robot's own states and times."""

    def __init__(self, path: Path, read: Reader, options: ReadOptions) -> None:
        self._path, self._read, self._options = path, read, options
        self.joints, self.files, self.command_topics = read.joints, read.files, read.command_topics
        self._retiming = Retiming(options)

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""
        return self._read.progress

    @property
    def notes(self) -> tuple[str, ...]:
        """Lines about what was repaired or looks wrong. They are complete after one pass."""
        derived = () if self._read.has_velocity else (velocities.NOTE,)
        return (*self._read.notes, *derived, *self._retiming.notes())

    def __iter__(self) -> Iterator[Event]:
        options, events = self._options, iter(self._read)
        if options.start > 0 or options.end < math.inf:
            events = part_of(events, options.start, options.end, self._path)
        if options.as_recorded:
            return events if self._read.has_velocity else velocities.with_velocities(events)
        self._retiming = Retiming(options)
        if self._read.has_velocity:
            return self._retiming(events)
        # A rough velocity shows the ticks, and those give a better one.
        events = self._retiming(velocities.with_velocities(events, rough=True))
        return velocities.with_velocities(events)
