"""A part of a recording, by the time since its first state."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from raceb_ros.recordings.recording import Event, error_in
from raceb_ros.samples import NANOSECONDS, Sample

__all__ = ["part_of"]

_PAST_THE_END = 100  # states in a row, so that a stray stamp does not end the part
_CLOCK_RESET = NANOSECONDS


def part_of(events: Iterable[Event], start: float, end: float, path: Path) -> Iterator[Event]:
    """The states from ``start`` until before ``end``, each with the commands that follow it.

    Where a clock is set back for good, the time counts on.
    """
    first, past = (round(each * NANOSECONDS, 0) for each in (start, end))
    origin: int | None = None
    elapsed = beyond = 0
    inside, found = start <= 0, False
    for event in events:
        if isinstance(event, Sample):
            if type(event) is Sample:  # Another publisher may have another clock.
                if origin is None or event.stamp - origin < elapsed - _CLOCK_RESET:
                    origin = event.stamp - elapsed
                elapsed = event.stamp - origin
                inside = first <= max(elapsed, 0) < past
                beyond = beyond + 1 if elapsed >= past else 0
                if beyond == _PAST_THE_END:
                    break
            found |= inside
        if inside:
            yield event
    if not found:
        cause = f"has no state in the part that starts at {start:g} s."
        last = f" Its last is at {elapsed / NANOSECONDS:g} s." if elapsed < first else ""
        raise error_in(path, cause + last)
