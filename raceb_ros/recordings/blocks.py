"""Cut a stream into blocks, so that arrays can be used on it in fixed memory."""

from collections.abc import Iterable, Iterator
from itertools import islice

from raceb_ros.recordings.recording import Event

__all__ = ["BLOCK", "blocks_with_next"]

BLOCK = 2000


def blocks_with_next(events: Iterable[Event]) -> Iterator[tuple[list[Event], list[Event]]]:
    """Each block, and the one after it. The last block takes in the rest, and has none after it."""
    stream = iter(events)
    block = list(islice(stream, BLOCK))
    while len(ahead := list(islice(stream, BLOCK))) == BLOCK:
        yield block, ahead
        block = ahead
    if block:
        yield block + ahead, []
