"""A table as a recording, whether it is one CSV file or a folder's files side by side."""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Protocol

from raceb_ros.recordings.corrupt_rows import CorruptRows, without_absurd_times
from raceb_ros.recordings.csv_layout import Layout
from raceb_ros.recordings.csv_numbers import read_numbers
from raceb_ros.recordings.recording import Event, ReadOptions, error_in, lost_state
from raceb_ros.samples import Command, Sample

__all__ = ["RowSource", "TableRecording"]


class RowSource(Protocol):
    """Rows of cells, and how to read them."""

    path: Path
    layout: Layout
    place: str
    """What the rows' numbers count."""

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that is read."""

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""

    def rows(self, corrupt: CorruptRows) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and its cells."""


class TableRecording:
    """One sample a row, followed by a command if the torque is the one that was sent."""

    command_topics = ()

    def __init__(self, source: RowSource, options: ReadOptions) -> None:
        self._source, self._options, layout = source, options, source.layout
        self.joints, self.files = layout.joints, source.files
        self._has_currents = any(column.is_current for column in layout.columns)
        self._corrupt, self._started = CorruptRows(source.path, source.place), False
        rows = read_numbers(source.rows(self._corrupt), layout, self._corrupt)
        if (first := next(rows, None)) is None:
            self._corrupt.finish(0)
            raise error_in(source.path, "has a header but no rows under it.", layout.skip)
        count = len(self.joints)
        self.has_velocity = any(column.role == "velocity" for column in layout.columns) and any(
            not all(map(math.isnan, row[2][count:-count])) for row in chain([first], rows)
        )

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""
        return self._source.progress if self._started else 0.0

    @property
    def notes(self) -> tuple[str, ...]:
        """The rows that were skipped, and currents that would be taken for torques."""
        skipped, start = self._corrupt.notes(), "The recording holds motor currents, but"
        if self._has_currents and self._options.torque_is_command:
            return *skipped, (
                f"{start} input_source: command takes each ampere for 1 N·m that was sent. Use "
                "input_source: measured, with drives.effort_scale."
            )
        if self._has_currents and not self._options.effort_is_scaled:
            return *skipped, (
                f"{start} drives.effort_scale is 1, so each ampere is taken for 1 N·m. Set it to "
                "each joint's torque per ampere, gear included."
            )
        return skipped

    def __iter__(self) -> Iterator[Event]:
        source, count, is_command = self._source, len(self.joints), self._options.torque_is_command
        position, torque = slice(count), slice(-count, None)
        velocity = slice(count, -count)
        self._corrupt = corrupt = CorruptRows(source.path, source.place)
        self._started = True
        repairs = not self._options.as_recorded
        rows = read_numbers(source.rows(corrupt), source.layout, corrupt, skips_absurd=repairs)
        rows = without_absurd_times(rows, corrupt) if repairs else rows
        sample, sound, seen = None, 0, 0
        for _, stamp, values, skipped in rows:
            if skipped != seen:  # The torque of those rows is lost, and no row may span them.
                seen = skipped
                if sample and is_command:
                    yield Command(None, (math.nan,) * count)
                elif sample and not self._options.torque_is_sampled:
                    yield lost_state(sample)
            sound += 1
            if is_command:
                yield (sample := Sample(stamp, values[position], values[velocity]))
                yield Command(stamp, values[torque])
            else:
                yield (sample := Sample(stamp, values[position], values[velocity], values[torque]))
        corrupt.finish(sound)
