"""Split a CSV file into lines and cells, within the size limits."""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, tee
from pathlib import Path
from typing import TextIO

from raceb_ros.recordings.recording import error_in
from raceb_ros.text import open_text

__all__ = [
    "DELIMITERS",
    "MAX_COLUMNS",
    "MAX_LINE",
    "SPACES",
    "RowReader",
    "bare",
    "is_comment",
    "is_number",
    "line_blocks",
    "split_heading_row",
]

MAX_LINE = 100_000
MAX_COLUMNS = 5_000
SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_BLOCK = 32_768
_MOST_SPOILED = 0.1
_SPACED_HEADING = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^()\[\]]*[)\]])?)')


class RowReader:
    """The rows after the first ``skip`` lines. Each iteration streams the file again."""

    def __init__(self, path: Path, delimiter: str, skip: int) -> None:
        self.path, self.delimiter, self.skip = path, delimiter, skip
        self.progress = 0.0

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        try:
            with open_text(self.path) as stream:
                lines = islice(chain.from_iterable(self._blocks(stream)), self.skip, None)
                yield from _split_rows(lines, self.delimiter, self.skip + 1)
        except OSError as error:
            raise error_in(self.path, f"cannot be read: {error.strerror}.") from None

    def _blocks(self, stream: TextIO) -> Iterator[list[str]]:
        size = max(os.fstat(stream.fileno()).st_size, 1)
        self.progress = 0.0
        for block in line_blocks(stream, self.path):
            yield block
            self.progress = min(os.lseek(stream.fileno(), 0, os.SEEK_CUR) / size, 1.0)


def line_blocks(stream: TextIO, path: Path) -> Iterator[list[str]]:
    """The lines of ``stream``, many at a time, never holding much more than ``MAX_LINE``.

    A zero byte only spoils its cell, unless the file starts with many lines that have one.
    """
    count = 0
    while block := stream.read(_BLOCK):
        block += stream.readline(MAX_LINE + 1)
        lines = block.removesuffix("\n").split("\n")
        if "\0" in block:
            spoiled = [number for number, line in enumerate(lines, 1) if "\0" in line]
            if not count and len(spoiled) > _MOST_SPOILED * len(lines):
                cause = "has a zero byte, so the file is damaged or not text."
                raise error_in(path, cause, spoiled[0])
            lines = [re.sub("\0+", "\N{SYMBOL FOR NULL}", line) for line in lines]
        count += len(lines)
        if len(lines[-1]) > MAX_LINE:
            raise error_in(path, f"is longer than {MAX_LINE:,} characters.", count)
        yield lines


def split_heading_row(line: str, delimiter: str) -> list[str]:
    """The cells of a row of names or units, which may be written as a comment."""
    line = line.lstrip("\ufeff ").lstrip("#%")
    if delimiter == SPACES:
        return [quoted or word for quoted, word in _SPACED_HEADING.findall(line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    try:
        float(bare(cell).replace(",", "."))
    except ValueError:
        return False
    return True


def is_comment(cell: str) -> bool:
    """A spreadsheet's ``#N/A`` or ``#DIV/0!`` is a broken cell, not a comment."""
    cell = cell.strip()
    return cell.startswith(("#", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/?[AV]", cell)


def bare(cell: str) -> str:
    """The cell without what a spreadsheet or a typesetter adds to a number."""
    return cell.strip().removeprefix("'").replace("\N{MINUS SIGN}", "-")


def _split_rows(
    lines: Iterable[str], delimiter: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    """The number of the line on which each row starts, and its cells.

    A line that leaves a quote open is one cell, and takes no other line with it.
    """
    if delimiter == SPACES:
        yield from enumerate(map(str.split, lines), first_line)
        return
    line, unread = first_line, iter(lines)
    while True:
        ahead, unread = tee(unread)
        start = line
        reader = csv.reader(ahead, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                yield line, row
                while line < start + reader.line_num:
                    next(unread)
                    line += 1
        except csv.Error:
            yield line, [next(unread)]
            line += 1
        else:
            return
