"""A folder with one file for each quantity, joined into the rows of one table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, repeat
from math import ceil
from pathlib import Path

from raceb_ros.recordings.columns import joints_by_count
from raceb_ros.recordings.corrupt_rows import CorruptRows
from raceb_ros.recordings.csv_layout import Layout, scale_of
from raceb_ros.recordings.csv_rows import bare, is_number
from raceb_ros.recordings.folder_files import files_by_role
from raceb_ros.recordings.headings import ROLES
from raceb_ros.recordings.quantity_file import QuantityFile
from raceb_ros.recordings.recording import ReadOptions, error_in
from raceb_ros.text import plain

__all__ = ["FolderRows"]

_LEAST_LEFT = 0.9  # of a cut file. With less, the count of joints is the likelier fault.


class FolderRows:
    """A `RowSource`. Without a file for the time, each file has it in a column."""

    place = "sample"

    def __init__(self, path: Path, joints: Sequence[str], options: ReadOptions) -> None:
        columns = files_by_role(path, options.columns)
        files = [QuantityFile(path / columns[r].name, columns[r]) for r in ROLES if r in columns]
        self.path, self.files = path, tuple(file.path for file in files)
        self._clock, self._has_time_file = files[0], "time" in columns
        self._quantities = files[self._has_time_file :]
        if self._clock.width == 1 and not self._has_time_file:
            raise error_in(path, "found no time file. Name it with --column time=FILE.")
        if self._clock.width > 1 and self._has_time_file and self._clock.named_time() is None:
            raise error_in(
                self._clock.path, f"has {self._clock.width} values a line, not one time."
            )
        self._time = self._clock.named_time() or 0
        joints = tuple(joints) or joints_by_count(self._joint_count())
        self._whole, self._samples, self._shortest = self._lengths(len(joints))
        self._picks = [self._pick(file, joints) for file in self._quantities]
        read = [(self._clock, "time", self._time)] + [
            (file, file.column.role, index)
            for file, (indices, _) in zip(self._quantities, self._picks, strict=True)
            for index in indices
        ]
        table = tuple(
            replace(file.column, index=number, role=role, unit=file.unit(index, role))
            for number, (file, role, index) in enumerate(read)
        )
        scales = tuple(scale_of(column, path) for column in table)
        self.layout = Layout(";", tuple(each.name for each in table), 0, joints, table, scales)

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""
        return self._clock.rows.progress

    def rows(self, corrupt: CorruptRows) -> Iterator[tuple[int, list[str]]]:
        """Each sample's number and its cells."""
        count, previous = len(self.layout.joints), ""
        samples = [
            zip(*repeat(iter(file), count if file.width == 1 else 1), strict=False)
            for file in self._quantities
        ]
        joined = islice(zip(self._clock, *samples, strict=False), self._whole)
        for number, (clock, *parts) in enumerate(joined, 1):
            cells = clock[self._time : self._time + 1] or [""]
            for file, lines, (indices, time) in zip(
                self._quantities, parts, self._picks, strict=True
            ):
                if flaw := _flaw(file, lines, time, cells[0], previous):
                    corrupt.skip(number, f'"{plain(file.column.name)}" {flaw}.')
                    break
                cells += (
                    [row[0] for row in lines] if file.width == 1 else [lines[0][i] for i in indices]
                )
            else:
                yield number, cells
            previous = cells[0]
        for number in range(self._whole + 1, self._samples + 1):
            corrupt.skip(number, f'"{plain(self._shortest.column.name)}" is cut short.')

    def _lengths(self, count: int) -> tuple[int, int, QuantityFile]:
        """How many samples are whole, how many were begun, and the file that ends first.

        Only a file that is cut may be short. Any other may lack a line anywhere, and then the
        values after it would go to the wrong joint or time.
        """
        clock = self._clock
        sizes = {file: count if file.width == 1 else 1 for file in self._quantities} | {clock: 1}
        lengths = {file: file.lines / size for file, size in sizes.items()}
        shortest, begun = min(sizes, key=lengths.__getitem__), ceil(max(lengths.values()))
        if lengths[shortest] == begun:
            return begun, begun, shortest
        if shortest.is_cut() and lengths[shortest] >= _LEAST_LEFT * begun:
            return (shortest.lines - 1) // sizes[shortest], begun, shortest
        file = next(file for file in sizes if lengths[file] != clock.lines)
        each = f" of {count} joint(s)" * (file.width == 1)
        times = f'{clock.lines:,} times in "{plain(clock.column.name)}"'
        raise error_in(
            file.path,
            f"has {file.lines:,} rows, but the {times}"
            f" need {clock.lines * sizes[file]:,} for the samples{each}.",
        )

    def _joint_count(self) -> int:
        position = self._quantities[0]
        if position.width == 1:
            return max(round(position.lines / self._clock.lines), 1)
        return position.width - (position.named_time() is not None or not self._has_time_file)

    def _pick(self, file: QuantityFile, joints: Sequence[str]) -> tuple[list[int], int | None]:
        """The file's column for each joint, and for its own time if it has one."""
        count, time = len(joints), file.named_time()
        if file.width == 1:
            return [0] * count, None
        if named := file.named_joints(joints):
            return named, time
        if time is None and (file is self._clock or file.width == count + 1):
            time = 0
        indices = [index for index in range(file.width) if index != time]
        if len(indices) != count:
            beside = " beside the time" * (time is not None)
            cause = (
                f"has {len(indices)} values a line{beside}, not one for each of {count} joint(s)."
            )
            raise error_in(file.path, cause)
        return indices, time


def _flaw(
    file: QuantityFile, lines: Sequence[list[str]], time: int | None, now: str, previous: str
) -> str:
    """What keeps a file's lines from joining the sample at the time ``now``, if anything."""
    for row in lines:
        if len(row) != file.width and (len(row) < file.width or any(row[file.width :])):
            return f"has {len(row)} values in a line, not {file.width}"
    if time is None or (own := lines[0][time]) == now:
        return ""
    if all(map(is_number, cells := (own, now, previous or now))):
        its, common, before = (float(bare(cell).replace(",", ".")) for cell in cells)
        if not previous or abs(its - common) <= abs(common - before) / 2:
            return ""
    return f"is at the time {plain(own)}, not {plain(now)}"
