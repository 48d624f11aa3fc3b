"""Work out the layout of a CSV file from its first lines: header, delimiter and units."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.column_numbers import example_for, is_numbered
from raceb_ros.recordings.columns import Column, Header
from raceb_ros.recordings.csv_rows import DELIMITERS, MAX_COLUMNS, SPACES, split_heading_row
from raceb_ros.recordings.csv_table import (
    MAX_TITLE_CHARACTERS,
    MAX_TITLE_ROWS,
    Table,
    find_table,
    first_lines,
)
from raceb_ros.recordings.headings import Heading, role_named
from raceb_ros.recordings.recording import error_in
from raceb_ros.recordings.units import EXAMPLES, is_amperes, unit_scale
from raceb_ros.samples import NANOSECONDS
from raceb_ros.text import plain

__all__ = ["Layout", "find_layout", "scale_of"]


@dataclass(frozen=True)
class Layout:
    """How to read the rows, which follow the first ``skip`` lines.

    ``columns`` are the time, the positions, any velocities and the torques. ``scales`` bring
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
    """The layout under the first row that names every column needed, or that of bare numbers."""
    lines = iter(lines)
    head = first_lines(lines)
    if not any(head):
        raise error_in(path, "is empty.")
    table = find_table(head)
    layout = _find_header(head, table, path, joints, mapping)
    layout = layout or _without_header(table, path, joints, mapping)
    numbered = islice(enumerate(chain(head, lines), 1), layout.skip, layout.skip + MAX_TITLE_ROWS)
    for number, line in numbered:
        if line.strip(" \t" + layout.delimiter):
            layout = _with_row_of_units(layout, line, number, path)
            break
    scales = tuple(scale_of(column, path, layout.skip) for column in layout.columns)
    return replace(layout, scales=scales)


def scale_of(column: Column, path: Path, line: int | None = None) -> float:
    """The size of the column's unit."""
    if not column.unit:
        return NANOSECONDS if column.role == "time" else 1.0
    scale = unit_scale(column.role, column.unit)
    if scale is None:
        cause = f'column "{plain(column.name)}" has the unknown unit "{plain(column.unit)}".'
        raise error_in(path, f"{cause} Give the {column.role} in {EXAMPLES[column.role]}.", line)
    return scale


def _find_header(
    head: Sequence[str],
    table: Table | None,
    path: Path,
    joints: Sequence[str],
    mapping: Mapping[str, str],
) -> Layout | None:
    """``None`` if there is none. A header without a velocity may be a title above the real one."""
    best: tuple[int, RecordingError] | None = None  # the row most like a header, and its flaw
    found: Layout | None = None
    by_number = bool(mapping) and all(map(is_numbered, mapping.values()))
    for number, delimiter, cells in _rows_of_names(head, table, path, mapping):
        if found and (table is None or number > table.skip):
            break
        fits = table is not None and _is_over(table, delimiter, cells)
        header = Header(cells, mapping, numbered=fits)
        try:
            names = tuple(joints) or header.joints()
            layout = Layout(delimiter, tuple(cells), number, names, (*header.columns(names),))
        except RecordingError as error:
            is_table = delimiter != SPACES and sum(cell[:1].isalpha() for cell in cells) >= 4
            likeness = 2 * header.likeness() + is_table
            is_title = table is not None and not fits and (by_number or likeness <= 2)
            if likeness > (best[0] if best else 0) and not is_title:
                best = likeness, error_in(path, error, number)
        else:
            if any(column.role == "velocity" for column in layout.columns):
                return layout
            found = found if found and (by_number or not fits) else layout
    if best and not found:
        raise best[1]
    return found


def _rows_of_names(
    head: Sequence[str], table: Table | None, path: Path, mapping: Mapping[str, str]
) -> Iterator[tuple[int, str, list[str]]]:
    """Each way to split a line that may be the header, with the line's number."""
    names = {Heading.parse(name).name for name in mapping.values()}
    for number, line in enumerate(head, 1):
        is_data = table is not None and number > table.titles
        for delimiter in DELIMITERS:
            cells = split_heading_row(line, delimiter)
            if len(cells) < 2 or (delimiter == SPACES and _is_delimited(line)):
                continue
            if len(cells) > MAX_COLUMNS:
                raise error_in(path, f"has more than {MAX_COLUMNS:,} columns.", number)
            if is_data and not any(cell[:1].isalpha() for cell in cells):
                if table and number <= table.skip + 1 and _are_labels(cells, names):
                    yield number, delimiter, cells
            elif not (is_data and names and all(map(is_numbered, names))) or names <= {*cells}:
                yield number, delimiter, cells


def _are_labels(cells: Sequence[str], names: set[str]) -> bool:
    """Whether a row of whole numbers is a header: it counts the columns, or has all the names."""
    cells = [cell for cell in cells if cell]
    if not names or not all(map(str.isdecimal, cells)) or len({*cells}) < len(cells):
        return False
    counts = ([str(first + index) for index in range(len(cells))] for first in (0, 1))
    return names <= {*cells} or cells in counts


def _is_over(table: Table, delimiter: str, cells: Sequence[str]) -> bool:
    """Whether the cells match the table's columns one for one."""
    return (
        delimiter == table.delimiter and len(cells) >= table.width and not any(cells[table.width :])
    )


def _without_header(
    table: Table | None, path: Path, joints: Sequence[str], mapping: Mapping[str, str]
) -> Layout:
    if table is None:
        raise error_in(
            path,
            'has no header, such as "time,position,velocity,torque", in its first '
            f"{MAX_TITLE_ROWS:,} lines or {MAX_TITLE_CHARACTERS:,} characters.",
        )
    roles = {role_named(option.partition(":")[0]) for option in mapping}
    is_short = None not in roles and not roles >= {"time", "position", "torque"}
    if is_short or not all(map(is_numbered, mapping.values())):
        example = example_for(len(joints), table.width)
        raise error_in(
            path,
            f"has no header. Choose among its {table.width} columns by number, as in {example}. "
            "The velocity may be left out, and current=... may replace the torque.",
        )
    cells = tuple(f"#{index + 1}" for index in range(table.width))
    header = Header(cells, mapping, numbered=True)
    try:
        names = tuple(joints) or header.joints()
        return Layout(table.delimiter, cells, table.titles, names, (*header.columns(names),))
    except RecordingError as error:
        raise error_in(path, error) from None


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
    columns = tuple(
        replace(column, unit=unit, is_current=is_amperes(unit)) if unit else column
        for column, unit in stated
    )
    return replace(layout, skip=number, columns=columns)
