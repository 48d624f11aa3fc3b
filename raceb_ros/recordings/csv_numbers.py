"""Turn the cells of CSV rows into a stamp and values in SI units."""

import decimal
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter, mul

from raceb_ros.errors import RecordingError
from raceb_ros.inputs.gate import LARGEST
from raceb_ros.recordings.corrupt_rows import CorruptRows, Row
from raceb_ros.recordings.csv_layout import Layout
from raceb_ros.recordings.csv_rows import bare, is_comment
from raceb_ros.text import plain

__all__ = ["NumberReader", "check_width", "is_filler", "read_numbers"]

# A float cannot hold an epoch time to the nanosecond. Emax stops 1e999999 from being spelled out.
_EXACT = decimal.Context(prec=60, Emax=30, traps=[decimal.InvalidOperation, decimal.Overflow])
_MAX_STAMP = 2**63
_MARK_NAMES = {".": "point", ",": "comma"}
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def read_numbers(
    rows: Iterable[tuple[int, list[str]]],
    layout: Layout,
    corrupt: CorruptRows,
    *,
    skips_absurd: bool = False,
) -> Iterator[Row]:
    """Each readable row of data, with its positions, velocities and torques."""
    time, width = layout.columns[0].index, len(layout.header)
    pick = itemgetter(*(column.index for column in layout.columns[1:]))
    tick, scales = decimal.Decimal(layout.scales[0]), layout.scales[1:]
    needs_scaling = any(scale != 1.0 for scale in scales)
    multiply, exact, hypot = _EXACT.multiply, decimal.Decimal, math.hypot
    numbers = NumberReader(layout.delimiter)
    for line, row in rows:
        stamp = None
        if len(row) == width and numbers.mark == ".":  # A clean row needs no closer look.
            try:
                values = tuple(map(float, pick(row)))
                stamp = round(multiply(exact(row[time]), tick))
            except (ValueError, ArithmeticError):
                pass
        if stamp is None or not -_MAX_STAMP < stamp < _MAX_STAMP:
            if is_filler(row, layout.header):
                continue
            mark = numbers.mark
            try:
                check_width(row, layout.header, layout.delimiter)
                stamp = numbers.stamp(row[time], layout.columns[0].name, layout.scales[0])
                values = tuple(numbers(row[each.index], each.name) for each in layout.columns[1:])
            except RecordingError as error:
                numbers.mark = mark
                corrupt.skip(line, error)
                continue
        if needs_scaling:
            values = tuple(map(mul, values, scales))
        if skips_absurd and not hypot(*values) < LARGEST and (cause := _absurdity(values, layout)):
            corrupt.skip(line, cause, readable=True)
        else:
            yield line, stamp, values, corrupt.count


def is_filler(row: Sequence[str], header: Sequence[str]) -> bool:
    """Whether the row is blank, a comment or a repeat of the header."""
    text = "".join(row).strip().strip("\ufeff\x1a")
    return not text or is_comment(row[0]) or text == "".join(header)


def check_width(row: Sequence[str], header: Sequence[str], delimiter: str) -> None:
    """Raise unless the row has a cell for each name, and no value beyond the header."""
    width = len(header)
    while not header[width - 1]:
        width -= 1
    if len(row) < width or "".join(row[len(header) :]).strip():
        cause = f"the table has {width} columns, but this row has {len(row)}."
        if len(row) == 1 and '"' in row[0]:
            cause = "a quote is not closed at the end of its cell."
        elif delimiter == "," and len(row) > width:
            cause += " With decimal commas, separate the cells with semicolons."
        raise RecordingError(cause)


class NumberReader:
    """Reads the numbers of one file, or says what is wrong with one.

    The first decimal mark seen holds for the whole file. That keeps a thousands separator, as in
    ``1,500`` beside ``0.25``, from passing for one.
    """

    def __init__(self, delimiter: str) -> None:
        self.delimiter, self.mark = delimiter, ""

    def __call__(self, cell: str, column: str) -> float:
        """The cell's value."""
        return float(self._clean(cell, column))

    def stamp(self, cell: str, column: str, tick: float) -> int:
        """The cell's time in nanoseconds, of which its unit has ``tick``."""
        text = self._clean(cell, column)
        try:
            stamp = round(_EXACT.multiply(decimal.Decimal(text), decimal.Decimal(tick)))
        except (ValueError, ArithmeticError):
            stamp = _MAX_STAMP
        if abs(stamp) < _MAX_STAMP:
            return stamp
        cause = 'is out of range. State its unit in the header, as in "time [ns]".'
        if text.lstrip("+-").isalpha():
            cause = "is not a finite number."
        raise RecordingError(f"the time {plain(text)} {cause}")

    def _clean(self, cell: str, column: str) -> str:
        text = bare(cell)
        number = text.replace(",", ".")
        try:
            float(number)
        except ValueError:
            cause = f'holds "{plain(text)}", which is not a number' if text else "is empty"
            if re.fullmatch(r"[-+]?\d{1,3}([,.'\s]\d{3})+([,.]\d+)?", text):
                cause += ". Remove the thousands separators"
            raise RecordingError(f'column "{plain(column)}" {cause}.') from None
        mark = "," if "," in text else "." if "." in text else self.mark
        if self.mark and mark != self.mark:
            raise RecordingError(
                f'"{plain(text)}" in column "{plain(column)}" has a {_MARK_NAMES[mark]}, but '
                f"numbers before it have a decimal {_MARK_NAMES[self.mark]}. "
                "Use one decimal mark, and no thousands separators."
            )
        if not self.mark and self.delimiter == "," and _GROUPED.fullmatch(text):
            raise RecordingError(
                f'the comma of "{text}" in column "{plain(column)}" may be a decimal mark or '
                "a thousands separator. Use a decimal point, and no thousands separators."
            )
        self.mark = mark
        return number


def _absurdity(values: Sequence[float], layout: Layout) -> str:
    """The first value that no robot gives. A ``nan`` or ``inf`` is the estimator's to judge."""
    for value, column in zip(values, layout.columns[1:], strict=True):
        if LARGEST <= abs(value) < math.inf:
            return f'column "{plain(column.name)}" holds {value:.3g}, which is absurdly large.'
    return ""
