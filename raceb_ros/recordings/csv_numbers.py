"""Turn the cells of CSV rows into a stamp and values in SI units."""

import decimal
import re
from collections.abc import Iterable, Iterator
from operator import itemgetter, mul
from pathlib import Path

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.columns import Column
from raceb_ros.recordings.csv_layout import Layout
from raceb_ros.recordings.recording import error_in
from raceb_ros.text import plain

__all__ = ["read_numbers"]

# A float cannot hold an epoch time to the nanosecond. Emax stops 1e999999 from being spelled out.
_EXACT = decimal.Context(prec=60, Emax=30, traps=[decimal.InvalidOperation, decimal.Overflow])
_MAX_STAMP = 2**63
_MARK_NAMES = {".": "point", ",": "comma"}
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def read_numbers(
    rows: Iterable[tuple[int, list[str]]], layout: Layout, path: Path
) -> Iterator[tuple[int, tuple[float, ...]]]:
    """For each row of data, its stamp and its positions, velocities and torques."""
    time, width = layout.columns[0].index, len(layout.header)
    pick = itemgetter(*(column.index for column in layout.columns[1:]))
    tick, scales = decimal.Decimal(layout.scales[0]), layout.scales[1:]
    needs_scaling = any(scale != 1.0 for scale in scales)
    multiply, exact = _EXACT.multiply, decimal.Decimal
    cleaner = _Cleaner(layout)
    for line, row in rows:
        stamp = None
        if len(row) == width and cleaner.mark == ".":  # A clean row needs no closer look.
            try:
                values = tuple(map(float, pick(row)))
                stamp = round(multiply(exact(row[time]), tick))
            except (ValueError, ArithmeticError):
                pass
        if stamp is None or not -_MAX_STAMP < stamp < _MAX_STAMP:
            try:
                cells = cleaner.clean(row)
            except RecordingError as error:
                raise error_in(path, error, line) from None
            if not cells:
                continue
            stamp, values = _stamp(cells[0], tick, path, line), tuple(map(float, cells[1:]))
        yield stamp, tuple(map(mul, values, scales)) if needs_scaling else values


def _stamp(cell: str, tick: decimal.Decimal, path: Path, line: int) -> int:
    try:
        stamp = round(_EXACT.multiply(decimal.Decimal(cell), tick))
    except (ValueError, ArithmeticError):
        stamp = _MAX_STAMP
    if abs(stamp) < _MAX_STAMP:
        return stamp
    cause = 'is out of range. State its unit in the header, as in "time [ns]".'
    if cell.lstrip("+-").isalpha():
        cause = "is not a finite number."
    raise error_in(path, f"the time {plain(cell)} {cause}", line)


class _Cleaner:
    """Brings a row to the form that ``float`` reads, or says what is wrong with it.

    The first decimal mark seen holds for the whole file. That keeps a thousands separator, as in
    ``1,500`` beside ``0.25``, from passing for one.
    """

    def __init__(self, layout: Layout) -> None:
        self.mark = ""
        self._layout = layout
        named = [index for index, name in enumerate(layout.header) if name]
        self._width = named[-1] + 1

    def clean(self, row: list[str]) -> list[str]:
        """The cells that are read, or none for a blank row, a comment or a repeated header."""
        text = "".join(row).strip().strip("\ufeff\x1a")
        if not text or _is_comment(row[0]) or text == "".join(self._layout.header):
            return []
        if len(row) < self._width or "".join(row[len(self._layout.header) :]).strip():
            cause = f"the header has {self._width} cells, but this row has {len(row)}."
            if self._layout.delimiter == "," and len(row) > self._width:
                cause += " With decimal commas, separate the cells with semicolons."
            raise RecordingError(cause)
        return [self._number(row[column.index], column) for column in self._layout.columns]

    def _number(self, cell: str, column: Column) -> str:
        text = cell.strip().removeprefix("'").replace("\N{MINUS SIGN}", "-")
        number = text.replace(",", ".")
        try:
            float(number)
        except ValueError:
            cause = f'holds "{plain(text)}", which is not a number' if text else "is empty"
            if re.fullmatch(r"[-+]?\d{1,3}([,.'\s]\d{3})+([,.]\d+)?", text):
                cause += ". Remove the thousands separators"
            raise RecordingError(f'column "{plain(column.name)}" {cause}.') from None
        mark = "," if "," in text else "." if "." in text else self.mark
        if self.mark and mark != self.mark:
            raise RecordingError(
                f'"{plain(text)}" in column "{plain(column.name)}" has a {_MARK_NAMES[mark]}, but '
                f"numbers before it have a decimal {_MARK_NAMES[self.mark]}. "
                "Use one decimal mark, and no thousands separators."
            )
        if not self.mark and self._layout.delimiter == "," and _GROUPED.fullmatch(text):
            raise RecordingError(
                f'the comma of "{text}" in column "{plain(column.name)}" may be a decimal mark or '
                "a thousands separator. Use a decimal point, and no thousands separators."
            )
        self.mark = mark
        return number


def _is_comment(cell: str) -> bool:
    """A spreadsheet's ``#N/A`` or ``#DIV/0!`` is a broken cell, not a comment."""
    cell = cell.strip()
    return cell.startswith(("#", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/?[AV]", cell)
