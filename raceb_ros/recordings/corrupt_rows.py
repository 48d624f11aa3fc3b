"""Count the rows that cannot be read. A few are skipped, and more than that are an error."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import median_low

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.recording import error_in
from raceb_ros.samples import NANOSECONDS

__all__ = ["CorruptRows", "Row", "without_absurd_times"]

Row = tuple[int, int, tuple[float, ...], int]
"""A row's line, its stamp, its values, and how many rows had been skipped when it was read."""

# The shares of the rows that may be skipped. Many unreadable ones mean a format that is misread.
_MOST_UNREADABLE, _MOST_CORRUPT = 0.1, 0.5
_PATIENCE = 1000  # corrupt rows, before a file is given up ahead of its end
_LISTED = 10
# A time is absurd if it is this far from those around it, and this many usual steps.
_FAR, _FAR_STEPS = 10 * NANOSECONDS, 1000
_LONGEST_BURST, _AT_AN_END = 100, 20  # rows. More than these are a clock that was set.
_FEWEST = 50  # rows in which a time can be told to be absurd


class CorruptRows:
    """The count of one pass. ``place`` is what numbers the rows, for messages."""

    def __init__(self, path: Path, place: str = "line") -> None:
        self._path, self._place = path, place
        self._first: list[tuple[int, str]] = []
        self.count = self._unreadable = 0

    def skip(self, line: int, cause: object, *, readable: bool = False) -> None:
        """Note a corrupt row. A file that is plainly full of them is not read to its end."""
        self.count += 1
        self._unreadable += not readable
        self._first = sorted([*self._first, (line, str(cause))])[:_LISTED]
        if self.count > max(_PATIENCE, _MOST_CORRUPT * line):
            raise self._error(f"{self.count:,} rows up to {self._place} {line:,}")

    def finish(self, sound: int) -> None:
        """Raise unless the corrupt rows were rare beside so many sound ones."""
        rows = self.count + sound
        if self._unreadable > _MOST_UNREADABLE * rows or self.count > _MOST_CORRUPT * rows:
            raise self._error(f"{self.count:,} of {rows:,} rows")

    def notes(self) -> tuple[str, ...]:
        """The rows that were skipped, in one line if there are any."""
        if not self.count:
            return ()
        (first, cause), place = self._first[0], self._place
        if self.count == 1:
            return (f"1 corrupt row was skipped, at {place} {first}: {cause}",)
        lines = ", ".join(str(line) for line, _ in self._first) + ", ..." * (self.count > _LISTED)
        where = f"at {place}s {lines}. At {place} {first}, {cause}"
        return (f"{self.count:,} corrupt rows were skipped, {where}",)

    def _error(self, share: str) -> RecordingError:
        line, cause = self._first[0]
        if self.count > 1:
            cause += f" {share} are corrupt, which is too many to skip."
        if self._place == "line":
            return error_in(self._path, cause, line)
        return error_in(self._path, f"at {self._place} {line}, {cause}")


def without_absurd_times(rows: Iterable[Row], corrupt: CorruptRows) -> Iterator[Row]:
    """Skip each short burst of rows whose times are far from those before and after it.

    The last item of a row grows by the rows skipped here, so that it still marks each hole.
    States that only lack a stamp, and so have the time 0, are the estimator's to judge.
    """
    stream = iter(rows)
    head = list(islice(stream, 2 * _LONGEST_BURST))
    if len(head) < _FEWEST:
        yield from head
        return
    far = max(_FAR, _FAR_STEPS * median_low(abs(b[1] - a[1]) for a, b in pairwise(head)))
    middle = median_low(row[1] for row in head)
    last = next((row[1] for row in head[: _AT_AN_END + 1] if abs(row[1] - middle) <= far), None)
    last, skipped = head[0][1] if last is None else last, 0
    held: list[Row] = []
    seen = 0  # The last item of the row before those.
    for row in chain(head, stream):
        if -far <= row[1] - last <= far and not (held and abs(row[1] - held[-1][1]) <= far // 2):
            if held and (row[3] != seen or any(each[1] for each in held)):
                skipped += _skip_all(held, corrupt)
            elif held:
                yield from _released(held, skipped)
            last, seen = row[1], row[3]
            yield (row[0], last, row[2], row[3] + skipped) if skipped else row
            continue
        held.append(row)
        if len(held) > _LONGEST_BURST:
            last, seen = row[1], row[3]
            yield from _released(held, skipped)
    if len(held) <= _AT_AN_END and any(each[1] or each[3] != seen for each in held):
        _skip_all(held, corrupt)
    yield from _released(held, skipped)


def _released(held: list[Row], skipped: int) -> list[Row]:
    rows = [(*each[:3], each[3] + skipped) for each in held]
    held.clear()
    return rows


def _skip_all(held: list[Row], corrupt: CorruptRows) -> int:
    count = len(held)
    for line, stamp, _, _ in held:
        cause = f"the time {stamp / NANOSECONDS:g} s is far from those around it."
        corrupt.skip(line, cause, readable=True)
    held.clear()
    return count
