"""Telling the user why a start is slow."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Timer

_PATIENCE = 5.0
_NOTICE = "Preparing the arm's filter. That can take a minute or two, and is needed only once."


@contextmanager
def if_slow(say: Callable[[str], object]) -> Iterator[None]:
    """Around the making of a filter, in which only compiling and covering the links take long."""
    timer = Timer(_PATIENCE, say, [_NOTICE])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def on_terminal(line: str) -> None:
    """Print a line for a person, and not for a program that reads the output."""
    if sys.stderr.isatty():
        print(line, file=sys.stderr)
