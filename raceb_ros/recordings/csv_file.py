"""A CSV table as a recording."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from raceb_ros.recordings.csv_layout import find_layout
from raceb_ros.recordings.csv_numbers import read_numbers
from raceb_ros.recordings.csv_rows import RowReader, line_blocks
from raceb_ros.recordings.recording import ReadOptions, error_in
from raceb_ros.samples import Command, Sample
from raceb_ros.text import open_text

__all__ = ["CsvRecording"]


class CsvRecording:
    """One sample a row, followed by a command if the torque is the one that was sent."""

    command_topics = notes = ()

    def __init__(self, path: Path, joints: Sequence[str], options: ReadOptions) -> None:
        with open_text(path) as stream:
            lines = chain.from_iterable(line_blocks(stream, path))
            self._layout = find_layout(lines, path, joints, options.columns)
        self._rows = RowReader(path, self._layout.delimiter, self._layout.skip)
        self._torque_is_command = options.torque_is_command
        self.joints = self._layout.joints
        self.files = (path,)
        if next(iter(self), None) is None:
            raise error_in(path, "has a header but no rows under it.", self._layout.skip)
        self._rows.progress = 0.0

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""
        return self._rows.progress

    def __iter__(self) -> Iterator[Sample | Command]:
        count = len(self.joints)
        position, velocity, torque = (slice(i * count, (i + 1) * count) for i in range(3))
        for stamp, values in read_numbers(self._rows, self._layout, self._rows.path):
            if self._torque_is_command:
                yield Sample(stamp, values[position], values[velocity])
                yield Command(stamp, values[torque])
            else:
                yield Sample(stamp, values[position], values[velocity], values[torque])
