"""Find the rows of numbers at the start of a text file, with no header to go by."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from raceb_ros.recordings.csv_rows import DELIMITERS, is_comment, is_number, split_heading_row

__all__ = ["MAX_TITLE_CHARACTERS", "MAX_TITLE_ROWS", "Table", "find_table", "first_lines"]

MAX_TITLE_ROWS = 1_000
MAX_TITLE_CHARACTERS = 200_000
_COMPARED = 15  # rows, so that a corrupt one does not set the shape


class Table(NamedTuple):
    """Rows of ``width`` cells, which follow the first ``skip`` lines.

    Of those lines, any after the first ``titles`` may be broken rows.
    """

    delimiter: str
    width: int
    skip: int
    titles: int


def first_lines(lines: Iterable[str]) -> list[str]:
    """The lines in which a header is looked for."""
    head, characters = [], 0
    for line in islice(lines, MAX_TITLE_ROWS + 1):
        head.append(line)
        if (characters := characters + len(line)) > MAX_TITLE_CHARACTERS:
            break
    return head


def find_table(head: Sequence[str], least_width: int = 2) -> Table | None:
    """The shape that the first rows of numbers mostly have, and where the first of it is."""
    shapes = ((number, _shape(line, least_width)) for number, line in enumerate(head))
    found = list(islice(((number, shape) for number, shape in shapes if shape), _COMPARED))
    if not found:
        return None
    ((usual, _),) = Counter(shape for _, shape in found).most_common(1)
    titles = skip = next(number for number, shape in found if shape == usual)
    while titles and _is_broken_row(head[titles - 1], usual[0]):
        titles -= 1
    return Table(*usual, skip, titles)


def _is_broken_row(line: str, delimiter: str) -> bool:
    return is_number(line.strip().partition(delimiter)[0]) or bool(_shape(line, least_width=1))


def _shape(line: str, least_width: int) -> tuple[str, int] | None:
    """The delimiter that makes the most of the line numbers, and the count of its cells."""
    if is_comment(re.split(r"[\s,;|]", line.lstrip("\ufeff "), maxsplit=1)[0]):
        return None
    best, shape = (0.5, True), None
    for delimiter in DELIMITERS:
        cells = split_heading_row(line, delimiter)
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) >= least_width:
            filled = [cell for cell in cells if cell]
            score = sum(map(is_number, filled)) / len(filled), len(cells) > 1
            if score > best:
                best, shape = score, (delimiter, len(cells))
    return shape
