"""Split a CSV file into lines and cells, within the size limits."""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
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
    "line_blocks",
    "split_heading_row",
]

MAX_LINE = 100_000
MAX_COLUMNS = 5_000
SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_BLOCK = 32_768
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
                yield from _split_rows(lines, self.delimiter, self.path, self.skip + 1)
        except OSError as error:
            raise error_in(self.path, f"cannot be read: {error.strerror}.") from None

    def _blocks(self, stream: TextIO) -> Iterator[list[str]]:
        size = max(os.fstat(stream.fileno()).st_size, 1)
        self.progress = 0.0
        for block in line_blocks(stream, self.path):
            yield block
            self.progress = min(os.lseek(stream.fileno(), 0, os.SEEK_CUR) / size, 1.0)


def line_blocks(stream: TextIO, path: Path) -> Iterator[list[str]]:
    """The lines of ``stream``, many at a time, never holding much more than ``MAX_LINE``."""
    count = 0
    while block := stream.read(_BLOCK):
        block += stream.readline(MAX_LINE + 1)
        lines = block.removesuffix("\n").split("\n")
        count += len(lines)
        if "\0" in block:
            line = count - len(lines) + block.count("\n", 0, block.index("\0")) + 1
            raise error_in(path, "has a zero byte, so the file is damaged or not text.", line)
        if len(lines[-1]) > MAX_LINE:
            raise error_in(path, f"is longer than {MAX_LINE:,} characters.", count)
        yield lines


def split_heading_row(line: str, delimiter: str) -> list[str]:
    """The cells of a row of names or units, which may be written as a comment."""
    line = line.lstrip("\ufeff ").lstrip("#%")
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_HEADING.findall(line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _split_rows(
    lines: Iterable[str], delimiter: str, path: Path, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    """The number of the line on which each row starts, and its cells."""
    if delimiter == SPACES:
        yield from enumerate(map(str.split, lines), first_line)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        raise error_in(path, "a quote is not closed at the end of its cell.", line) from None
