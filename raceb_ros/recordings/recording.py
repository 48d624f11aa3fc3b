"""What every kind of recording offers, and the options for reading one."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Protocol

from raceb_ros.errors import RecordingError
from raceb_ros.samples import Command, Sample
from raceb_ros.text import plain, plain_path

__all__ = ["Event", "PartialSample", "ReadOptions", "Recording", "error_in", "listed", "lost_state"]

Event = Sample | Command


@dataclass(frozen=True)
class ReadOptions:
    """How to read a recording.

    ``torque_is_command`` takes the torque to be what was sent, not what was measured: a CSV row
    then gives a sample and the command that answers it, and a bag's command topic is read.
    ``columns`` maps a role, such as ``position`` or ``position:elbow``, to a CSV column's name,
    to the numbers of columns, or to a file in a folder.
    The topics are needed only if the recording has several of the type.
    ``torque_is_sampled`` says that a state which is lost takes no torque with it.
    ``effort_is_scaled`` says that the settings turn a current into a torque.
    ``start`` and ``end`` are in seconds from the first state.
    ``as_recorded`` keeps repeated states, a host's stamps, and rows with absurd numbers.
    """

    torque_is_command: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    state_topic: str | None = None
    command_topic: str | None = None
    torque_is_sampled: bool = False
    effort_is_scaled: bool = False
    start: float = 0.0
    end: float = math.inf
    as_recorded: bool = False


class PartialSample(Sample):
    """A message that names a joint but leaves out a position or a velocity, read as NaN."""

    lacks: str
    """What it has none of, such as ``velocity``."""


class Recording(Protocol):
    """Samples and commands in file order. Each iteration streams the file again from its start."""

    @property
    def joints(self) -> tuple[str, ...]:
        """The joints, in the order of every sample and command."""

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that is read."""

    @property
    def command_topics(self) -> tuple[str, ...]:
        """The topics that may hold commands."""

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""

    @property
    def notes(self) -> tuple[str, ...]:
        """Lines about what was repaired or looks wrong. They are complete after one pass."""

    def __iter__(self) -> Iterator[Sample | Command]: ...


def lost_state(before: Sample) -> Sample:
    """Stands for states that are missing after that one. The estimator drops it, and takes note."""
    unknown = (math.nan,) * len(before.position)
    return Sample(before.stamp, unknown, unknown, unknown)


def error_in(path: Path, cause: object, line: int | None = None) -> RecordingError:
    """An error that names the file, the line if there is one, and the cause."""
    return RecordingError(f"{plain_path(path)}{f', line {line}' if line else ''}: {cause}")


def listed(names: Iterable[str], limit: int = 20) -> str:
    """Names from a file, quoted for a message."""
    shown = [f'"{plain(name)}"' for name in islice(names, limit + 1)]
    return ", ".join(shown[:limit] + ["..."] * (len(shown) > limit)) or "none"
