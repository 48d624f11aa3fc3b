"""SIGINT and SIGTERM as a request to stop, which every loop and wait in a node looks for."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

# The longest that a node sleeps before it looks for a stop signal, in seconds.
WAKE_UP = 0.1

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_received: set[int] = set()


class Stopped(Exception):  # noqa: N818  # Not an error.
    """A stop signal came during a wait."""


def running() -> bool:
    """Whether no stop signal has come yet."""
    return not _received


@contextmanager
def stop_signals() -> Iterator[None]:
    """Note stop signals within the block, which `Stopped` ends quietly. Ignore them after it."""
    for number in _SIGNALS:
        signal.signal(number, lambda received, _frame: _received.add(received))
    try:
        yield
    except Stopped:
        pass
    finally:
        # A launcher sends a second signal, which must not kill Python while it exits.
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
