"""Tell from a CSV file's first lines whether a ROS tool wrote it."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

from raceb_ros.recordings import plotjuggler, topic_echo
from raceb_ros.recordings.columns import Header
from raceb_ros.recordings.csv_rows import (
    DELIMITERS,
    MAX_COLUMNS,
    SPACES,
    RowReader,
    line_blocks,
    split_heading_row,
)
from raceb_ros.recordings.csv_table import MAX_TITLE_CHARACTERS, MAX_TITLE_ROWS
from raceb_ros.recordings.exports import Export
from raceb_ros.text import open_text

__all__ = ["find_export"]

_TABLE_COLUMNS = 4  # A header with this many known names is that of an ordinary table.


def find_export(path: Path, joints: Sequence[str], state_topic: str | None) -> Export | None:
    """The file's messages, or ``None`` for an ordinary table."""
    characters = 0
    with open_text(path) as stream:
        lines = chain.from_iterable(line_blocks(stream, path))
        for number, line in islice(enumerate(lines, 1), MAX_TITLE_ROWS + 1):
            for delimiter in DELIMITERS:
                cells = split_heading_row(line, delimiter)
                if not _TABLE_COLUMNS - 1 <= len(cells) <= MAX_COLUMNS:
                    continue
                rows = RowReader(path, delimiter, number)
                if plotjuggler.TIME in cells and (found := plotjuggler.state_series(cells, joints)):
                    return plotjuggler.PlotJugglerExport(rows, cells, found, state_topic)
                if delimiter != SPACES:  # Spaces cannot mark the empty cells of an echo.
                    if topic_echo.is_ros1_header(cells):
                        return topic_echo.Ros1Echo(rows, cells)
                    if topic_echo.is_ros2_row(cells):
                        return topic_echo.Ros2Echo(RowReader(path, delimiter, number - 1))
            if (
                _is_table_header(line)
                or (characters := characters + len(line)) > MAX_TITLE_CHARACTERS
            ):
                break
    return None


def _is_table_header(line: str) -> bool:
    rows = (split_heading_row(line, delimiter)[:MAX_COLUMNS] for delimiter in DELIMITERS)
    return any(Header(cells, {}).likeness() >= _TABLE_COLUMNS for cells in rows)
