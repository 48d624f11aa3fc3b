"""The commands that may still be acting."""

from collections import deque
from typing import Generic, TypeVar

from raceb_ros.samples import NANOSECONDS

Value = TypeVar("Value")


class InFlight(Generic[Value]):
    """Values tied to commands, each kept until the next command must have taken over."""

    def __init__(self, delay: float, unknown: tuple[Value, ...]) -> None:
        self._delay, self._unknown = round(delay * NANOSECONDS), unknown
        self._stamps: deque[int] = deque()
        self._values: deque[Value] = deque()

    def restart(self) -> None:
        """Take the earlier commands to be the ``unknown`` ones."""
        self._stamps.clear()
        self._values.clear()

    def at(self, stamp: int) -> deque[Value]:
        """The values of the commands that may act from ``stamp`` on."""
        stamps, values = self._stamps, self._values
        if not stamps:
            stamps.extend([stamp] * len(self._unknown))
            values.extend(self._unknown)
            return values
        taken_over = stamp - self._delay
        while len(stamps) > 1 and stamps[1] <= taken_over:
            stamps.popleft()
            values.popleft()
        return values

    def add(self, stamp: int, value: Value) -> None:
        """Note the command that answers the state at ``stamp``."""
        self._stamps.append(stamp)
        self._values.append(value)
