"""Columns given by their numbers, as in ``2``, ``2-7`` or ``2,4,6-8``."""

import re

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.headings import Heading
from raceb_ros.text import plain

__all__ = ["column_indices", "example_for", "is_numbered"]

_RANGE = r"\s*(\d{1,9})\s*(?:[-\N{EN DASH}]\s*(\d{1,9})\s*)?"
_MOST_JOINTS = 7  # A wider table probably has other columns too.


def is_numbered(name: str) -> bool:
    """Whether ``name`` has the form of column numbers, with or without a unit."""
    return all(re.fullmatch(_RANGE, part) for part in Heading.parse(name).name.split(","))


def column_indices(name: str, width: int) -> list[int]:
    """The columns that ``name`` numbers from 1, as indices from 0. A range may run backward."""
    indices: list[int] = []
    for start, end in re.findall(_RANGE, Heading.parse(name).name):
        first, last = int(start), int(end or start)
        if not (1 <= first <= width and 1 <= last <= width):
            raise RecordingError(
                f'"{plain(name)}" is not among the columns, which are 1 to {width}.'
            )
        step = 1 if last >= first else -1
        indices += range(first - 1, last - 1 + step, step)
    return indices


def example_for(joints: int, width: int) -> str:
    """Options that would suit a table of that width, if its columns are in the usual order."""
    if not joints:
        joints = (width - 1) // 3 if width in range(4, 3 * _MOST_JOINTS + 2, 3) else 1
    roles = ["position", "velocity", "torque"] if width > 3 * joints else ["position", "torque"]
    options = ["--column time=1"]
    for index, role in enumerate(roles):
        first = 2 + index * joints
        options.append(f"--column {role}={first}" + f"-{first + joints - 1}" * (joints > 1))
    return " ".join(options)
