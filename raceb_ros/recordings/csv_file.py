"""A CSV file as a recording."""

import io
import os
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from raceb_ros.recordings.csv_layout import find_layout
from raceb_ros.recordings.csv_numbers import read_numbers
from raceb_ros.recordings.csv_rows import line_blocks, split_rows
from raceb_ros.recordings.recording import ReadOptions, error_in
from raceb_ros.samples import Command, Sample
from raceb_ros.text import open_text

__all__ = ["CsvRecording"]


class CsvRecording:
    """One sample a row, followed by a command if the torque is the one that was sent."""

    def __init__(self, path: Path, joints: Sequence[str], options: ReadOptions) -> None:
        with open_text(path) as stream:
            lines = chain.from_iterable(line_blocks(stream, path))
            self._layout = find_layout(lines, path, joints, options.columns)
        self._path = path
        self._torque_is_command = options.torque_is_command
        self.joints = self._layout.joints
        self.files = (path,)
        if next(iter(self), None) is None:
            raise error_in(path, "has a header but no rows under it.", self._layout.skip)
        self.progress = 0.0

    def __iter__(self) -> Iterator[Sample | Command]:
        path, layout, count = self._path, self._layout, len(self.joints)
        position, velocity, torque = (slice(i * count, (i + 1) * count) for i in range(3))
        try:
            with open_text(path) as stream:
                lines = islice(chain.from_iterable(self._blocks(stream)), layout.skip, None)
                rows = split_rows(lines, layout.delimiter, path, layout.skip + 1)
                for stamp, values in read_numbers(rows, layout, path):
                    if self._torque_is_command:
                        yield Sample(stamp, values[position], values[velocity])
                        yield Command(stamp, values[torque])
                    else:
                        yield Sample(stamp, values[position], values[velocity], values[torque])
        except OSError as error:
            raise error_in(path, f"cannot be read: {error.strerror}.") from None

    def _blocks(self, stream: io.TextIOWrapper) -> Iterator[list[str]]:
        size = max(os.fstat(stream.fileno()).st_size, 1)
        self.progress = 0.0
        for block in line_blocks(stream, self._path):
            yield block
            self.progress = min(os.lseek(stream.fileno(), 0, os.SEEK_CUR) / size, 1.0)
