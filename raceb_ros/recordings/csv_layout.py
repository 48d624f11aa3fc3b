"""Work out the layout of a CSV file from its first lines: header, delimiter and units."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.columns import Column, Header
from raceb_ros.recordings.csv_rows import DELIMITERS, MAX_COLUMNS, SPACES, split_heading_row
from raceb_ros.recordings.recording import error_in
from raceb_ros.recordings.units import EXAMPLES, unit_scale
from raceb_ros.samples import NANOSECONDS
from raceb_ros.text import plain

__all__ = ["MAX_TITLE_CHARACTERS", "MAX_TITLE_ROWS", "Layout", "find_layout"]

MAX_TITLE_ROWS = 1_000
MAX_TITLE_CHARACTERS = 200_000


@dataclass(frozen=True)
class Layout:
    """How to read the rows, which follow the first ``skip`` lines.

    ``columns`` are the time, the positions, the velocities and the torques. ``scales`` bring
    them to nanoseconds and SI units.
    """

    delimiter: str
    header: tuple[str, ...]
    skip: int
    joints: tuple[str, ...]
    columns: tuple[Column, ...]
    scales: tuple[float, ...] = ()


def find_layout(
    lines: Iterable[str], path: Path, joints: Sequence[str], mapping: Mapping[str, str]
) -> Layout:
    """The layout under the first row that names every column needed."""
    numbered = enumerate(lines, 1)
    layout = _find_header(numbered, path, joints, mapping)
    for number, line in islice(numbered, MAX_TITLE_ROWS):
        if line.strip(" \t" + layout.delimiter):
            layout = _with_row_of_units(layout, line, number, path)
            break
    scales = tuple(_scale(column, path, layout.skip) for column in layout.columns)
    return replace(layout, scales=scales)


def _find_header(
    numbered: Iterator[tuple[int, str]],
    path: Path,
    joints: Sequence[str],
    mapping: Mapping[str, str],
) -> Layout:
    best: tuple[int, RecordingError] | None = None  # the row most like a header, and its flaw
    characters = 0
    for number, line in islice(numbered, MAX_TITLE_ROWS + 1):
        for delimiter in DELIMITERS:
            cells = split_heading_row(line, delimiter)
            if len(cells) < 2 or (delimiter == SPACES and _is_delimited(line)):
                continue
            if len(cells) > MAX_COLUMNS:
                raise error_in(path, f"has more than {MAX_COLUMNS:,} columns.", number)
            header = Header(cells, mapping)
            try:
                names = tuple(joints) or header.joints()
                return Layout(delimiter, tuple(cells), number, names, (*header.columns(names),))
            except RecordingError as error:
                is_table = delimiter != SPACES and sum(cell[:1].isalpha() for cell in cells) >= 4
                likeness = 2 * header.likeness() + is_table
                if likeness > (best[0] if best else 0):
                    best = likeness, error_in(path, error, number)
        characters += len(line)
        if characters > MAX_TITLE_CHARACTERS:
            break
    if best:
        raise best[1]
    if not characters:
        raise error_in(path, "is empty.")
    raise error_in(
        path,
        'has no header, such as "time,position,velocity,torque", in its first '
        f"{MAX_TITLE_ROWS:,} lines or {MAX_TITLE_CHARACTERS:,} characters.",
    )


def _is_delimited(line: str) -> bool:
    """Whether spaces are mere padding, as in ``time, position`` or a title that lists columns."""
    return any(delimiter in line for delimiter in ",;|") or (
        "\t" in line and " " in line.lstrip("#% ")
    )


def _with_row_of_units(layout: Layout, line: str, number: int, path: Path) -> Layout:
    """Take in the row under the header, if it states units."""
    cells = split_heading_row(line, layout.delimiter)
    if max(column.index for column in layout.columns) >= len(cells):
        return layout
    units = [cells[column.index].strip("()[] -") for column in layout.columns]
    stated = list(zip(layout.columns, units, strict=True))
    is_rule = "-" in line and not any(units)  # dashes, for "no unit" or as an underline
    if not is_rule and not any(unit_scale(column.role, unit) for column, unit in stated):
        return layout
    for column, unit in stated:
        scales = {unit_scale(column.role, unit), unit_scale(column.role, column.unit)}
        if unit and column.unit and len(scales) > 1:
            cause = f'"{plain(unit)}" contradicts the unit of column "{plain(column.name)}".'
            raise error_in(path, cause, number)
    columns = tuple(replace(column, unit=unit or column.unit) for column, unit in stated)
    return replace(layout, skip=number, columns=columns)


def _scale(column: Column, path: Path, line: int) -> float:
    if not column.unit:
        return NANOSECONDS if column.role == "time" else 1.0
    scale = unit_scale(column.role, column.unit)
    if scale is None:
        cause = f'column "{plain(column.name)}" has the unknown unit "{plain(column.unit)}".'
        raise error_in(path, f"{cause} Give the {column.role} in {EXAMPLES[column.role]}.", line)
    return scale
