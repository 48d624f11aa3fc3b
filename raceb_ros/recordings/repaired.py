"""A recording as the estimator needs it, whatever was read."""

import math
from collections.abc import Iterator
from pathlib import Path

from raceb_ros.recordings.part import part_of
from raceb_ros.recordings.recording import Event, ReadOptions, Recording
from raceb_ros.recordings.retiming import Retiming

__all__ = ["RepairedRecording"]


class RepairedRecording:
    """The part that is asked for, with the robot's own states and times."""

    def __init__(self, path: Path, read: Recording, options: ReadOptions) -> None:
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
        return (*self._read.notes, *self._retiming.notes())

    def __iter__(self) -> Iterator[Event]:
        options, events = self._options, iter(self._read)
        if options.start > 0 or options.end < math.inf:
            events = part_of(events, options.start, options.end, self._path)
        if not options.as_recorded:
            self._retiming = Retiming(options)
            events = self._retiming(events)
        return events
