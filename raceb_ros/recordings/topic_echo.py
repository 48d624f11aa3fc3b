"""Joint states as ``ros2 topic echo --csv`` and ``rostopic echo -p`` print them.

Both write a message's fields in order, with a cell for each entry of an array. So a row's width
depends on its message, and only the names say where the numbers start.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.csv_numbers import NumberReader
from raceb_ros.recordings.csv_rows import RowReader, is_number
from raceb_ros.recordings.exports import Export
from raceb_ros.recordings.messages import JointState
from raceb_ros.samples import NANOSECONDS

__all__ = ["Ros1Echo", "Ros2Echo", "is_ros1_header", "is_ros2_row"]

_ROLES = ("position", "velocity", "effort")
_ROS1_STAMP, _ROS1_NAME = "field.header.stamp", "field.name0"
# What ros2 topic echo prints among the rows. The stamps show the gap that it speaks of.
_LOSS_NOTICE = re.compile(r"A message was lost|total count|---$")


def is_ros1_header(cells: Sequence[str]) -> bool:
    """Whether ``rostopic echo -p`` wrote these cells above joint states."""
    return _ROS1_STAMP in cells and _ROS1_NAME in cells


def is_ros2_row(cells: Sequence[str]) -> bool:
    """Whether the cells start as a joint state does: seconds, nanoseconds, a frame and a name."""
    if len(cells) < 5 or not all(re.fullmatch(r"\d{1,10}([.,]0+)?", cell) for cell in cells[:2]):
        return False
    return not is_number(cells[2]) and _is_name(cells[3]) and any(map(is_number, cells[4:]))


class Ros2Echo(Export):
    """No header. An empty array leaves one empty cell."""

    def read(self, row: list[str], numbers: NumberReader, _topic: str) -> Iterator[JointState]:
        """The row's state."""
        if _LOSS_NOTICE.match("".join(row)):
            return
        if len(row) < 5:
            raise RecordingError(f"a joint state has at least 5 cells, but this row {len(row)}.")
        stamp = numbers.stamp(row[0], "sec", NANOSECONDS) + numbers.stamp(row[1], "nanosec", 1)
        yield _state(stamp, row[3:], numbers, marks_empty=True)


class Ros1Echo(Export):
    """The header describes the first message only. An empty array leaves no cell."""

    def __init__(self, rows: RowReader, header: Sequence[str]) -> None:
        super().__init__(rows, header)
        self._stamp = header.index(_ROS1_STAMP)
        self._names, *self._arrays = (
            [header.index(name) for name in takewhile(header.__contains__, names)]
            for field in ("name", *_ROLES)
            for names in [(f"field.{field}{index}" for index in range(len(header)))]
        )

    def read(self, row: list[str], numbers: NumberReader, _topic: str) -> Iterator[JointState]:
        """The row's state."""
        header = self._header
        if len(row) <= max(self._stamp, self._names[0]):
            raise RecordingError(f"the header has {len(header)} cells, but this row {len(row)}.")
        stamp = numbers.stamp(row[self._stamp], _ROS1_STAMP, 1)
        if self._fits_header(row):
            arrays = ([numbers(row[i], header[i]) for i in columns] for columns in self._arrays)
            yield JointState(stamp, tuple(row[index] for index in self._names), *arrays)
        else:
            yield _state(stamp, row[self._names[0] :], numbers, marks_empty=False)

    def _fits_header(self, row: list[str]) -> bool:
        last = max(index for columns in (self._names, *self._arrays) for index in columns)
        return (
            last < len(row)
            and not any(row[len(self._header) :])
            and not any(cell for cell, name in zip(row, self._header, strict=False) if not name)
            and all(_is_name(row[index]) for index in self._names)
            and all(is_number(row[index]) for columns in self._arrays for index in columns)
        )


def _state(stamp: int, cells: list[str], numbers: NumberReader, *, marks_empty: bool) -> JointState:
    """The message whose names, positions, velocities and efforts are ``cells``."""
    leading = list(takewhile(_is_name, cells))
    # A joint may be called 1. But a spreadsheet also saves the position 1.0 as that.
    fewest = max((index + 1 for index, name in enumerate(leading) if not name.isdigit()), default=0)
    for count in (fewest, len(leading)):
        if count and (arrays := _arrays(cells[count:], count, marks_empty=marks_empty)):
            pairs = zip(_ROLES, arrays, strict=True)
            values = ([numbers(cell, role) for cell in array] for role, array in pairs)
            return JointState(stamp, tuple(cells[:count]), *values)
    raise RecordingError(
        f"this row names {fewest or len(leading)} joint(s), but what follows is not a position, a "
        "velocity and an effort for each."
    )


def _arrays(cells: list[str], count: int, *, marks_empty: bool) -> list[list[str]] | None:
    """Three arrays that are each full or empty, or ``None`` if the cells are anything else."""
    arrays: list[list[str]] = []
    for _ in _ROLES:
        if cells and cells[0]:
            array, cells = cells[:count], cells[count:]
            if len(array) < count or not all(array):
                return None
            arrays.append(array)
        else:
            arrays.append([])
            cells = cells[marks_empty:]
    return None if any(cells) else arrays


def _is_name(cell: str) -> bool:
    return cell.isdigit() or bool(cell and not is_number(cell))
