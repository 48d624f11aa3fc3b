"""Split a CSV file into lines and cells, within the size limits."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from raceb_ros.recordings.recording import error_in

__all__ = [
    "DELIMITERS",
    "MAX_COLUMNS",
    "MAX_LINE",
    "SPACES",
    "line_blocks",
    "split_heading_row",
    "split_rows",
]

MAX_LINE = 100_000
MAX_COLUMNS = 5_000
SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_BLOCK = 32_768
_SPACED_HEADING = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^()\[\]]*[)\]])?)')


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


def split_rows(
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
