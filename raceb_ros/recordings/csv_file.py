"""One CSV file as the rows of a table."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from raceb_ros.recordings.corrupt_rows import CorruptRows
from raceb_ros.recordings.csv_layout import find_layout
from raceb_ros.recordings.csv_rows import RowReader, line_blocks
from raceb_ros.recordings.recording import ReadOptions
from raceb_ros.text import open_text

__all__ = ["CsvRows"]


class CsvRows:
    """A `RowSource`."""

    place = "line"

    def __init__(self, path: Path, joints: Sequence[str], options: ReadOptions) -> None:
        with open_text(path) as stream:
            lines = chain.from_iterable(line_blocks(stream, path))
            self.layout = find_layout(lines, path, joints, options.columns)
        self._rows = RowReader(path, self.layout.delimiter, self.layout.skip)
        self.path, self.files = path, (path,)

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""
        return self._rows.progress

    def rows(self, corrupt: CorruptRows) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and its cells."""
        return iter(self._rows)
