"""One file of a folder that has a file for each quantity."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from raceb_ros.recordings.columns import Column
from raceb_ros.recordings.csv_numbers import is_filler
from raceb_ros.recordings.csv_rows import SPACES, RowReader, line_blocks, split_heading_row
from raceb_ros.recordings.csv_table import Table, find_table, first_lines
from raceb_ros.recordings.headings import Heading, name_key
from raceb_ros.recordings.recording import error_in, listed
from raceb_ros.text import open_text

__all__ = ["QuantityFile"]

_DECIMAL_COMMA = re.compile(r'\s*"?[-+\N{MINUS SIGN}]?\d+(,\d+)?([eE][-+]?\d+)?"?\s*')


class QuantityFile:
    """Lines of numbers, perhaps under a header. ``column`` says what its name or option does."""

    def __init__(self, path: Path, column: Column) -> None:
        self.path, self.column = path, column
        with open_text(path) as stream:
            head = first_lines(chain.from_iterable(line_blocks(stream, path)))
        if not (table := find_table(head, least_width=1)):
            raise error_in(path, "has no rows of numbers.")
        if table[:2] == (",", 2) and all(
            _DECIMAL_COMMA.fullmatch(line) for line in head[table.skip :] if line.strip()
        ):
            skip = next(n for n, line in enumerate(head) if _DECIMAL_COMMA.fullmatch(line))
            table = Table(";", 1, skip, skip)
        self.width = table.width
        self._header = _header_above(table, head)
        self._headings = [Heading.parse(cell) for cell in self._header]
        self.rows = RowReader(path, table.delimiter, table.skip)
        self.lines = sum(1 for _ in self)
        """How many rows it has, without blank ones and comments."""

    def __iter__(self) -> Iterator[list[str]]:
        header = self._header
        for _, row in self.rows:
            if (row and row[0][-1:].isdigit() and row[0][0] not in "#%" and row != header) or (
                not is_filler(row, header)
            ):
                yield row

    def is_cut(self) -> bool:
        """Whether it ends within a line, as it does when its writer is killed."""
        with self.path.open("rb") as stream:
            stream.seek(max(self.path.stat().st_size - 2, 0))
            return not stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))

    def named_time(self) -> int | None:
        """The column that the header calls the time."""
        for index, heading in enumerate(self._headings):
            if any(each.role == "time" and not each.joint for each in heading.meanings()):
                return index
        return None

    def named_joints(self, joints: Sequence[str]) -> list[int]:
        """The column of each joint, or none if the header names no joint."""
        role = self.column.role
        labels = [
            {name_key(heading.name)}
            | {name_key(each.joint) for each in heading.meanings() if each.role == role}
            for heading in self._headings
        ]
        found = [[i for i, keys in enumerate(labels) if name_key(each) in keys] for each in joints]
        if not any(found) or all(joint.isdecimal() for joint in joints):
            return []
        if unclear := [joint for joint, each in zip(joints, found, strict=True) if len(each) != 1]:
            cause = f"needs one column for joint {listed(unclear)}."
            raise error_in(self.path, f"{cause} The header has {listed(self._header)}.")
        return [each[0] for each in found]

    def unit(self, index: int, role: str) -> str:
        """The unit that the option or the file's name states, or else that column's heading."""
        stated = self.column.unit if role == self.column.role else ""
        return stated or (self._headings[index].unit_as(role) if self._headings else "")


def _header_above(table: Table, head: Sequence[str]) -> list[str]:
    """The names above the numbers. A row of units under them is joined to them."""
    rows = [split_heading_row(line, table.delimiter) for line in head[: table.skip]]
    if table.width == 1 and table.delimiter != SPACES:
        rows = [row for row in rows if any(Heading.parse(cell).unit for cell in row)]
    rows = [row[: table.width] for row in rows if sum(map(bool, row)) == table.width]
    if len(rows) > 1 and all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in rows[-1]):
        return [f"{name} {unit}" for name, unit in zip(*rows[-2:], strict=True)]
    return rows[-1] if rows else []
