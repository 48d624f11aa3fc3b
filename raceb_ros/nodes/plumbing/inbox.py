"""Subscriptions that cannot fall behind, however fast messages come.

The events executor queues one event for each message that arrives, even for one that DDS has since
overwritten. If messages come faster than they are handled, that queue grows without bound, and
timers and all other topics wait in it. So every few messages, the inbox puts a marker at the end of
the queue. A message whose event is ahead of the marker is only read, which is quick. The marker
then handles a few of those in order or, if there are too many, lets the node choose among them.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from raceb_ros.nodes.plumbing.base import RacebNode

_BETWEEN_MARKERS = 32


class Arrival(NamedTuple):
    """What was read from a message, and the function that is to handle it."""

    handle: Callable[[Any], None]
    value: Any


def newest_of_each(waiting: list[Arrival]) -> list[Arrival]:
    """Each topic's newest value of each type, so that a fault does not push out a sample."""
    newest = {(each.handle, type(each.value)): index for index, each in enumerate(waiting)}
    return [waiting[index] for index in sorted(newest.values())]


class Inbox:
    """Hands each message to its handler in order of arrival, unless there is a flood.

    A flood starts when ``too_many`` messages of one topic wait, and ends when none waits at all.
    Meanwhile only what ``in_flood`` returns of the waiting messages is handled.
    """

    def __init__(
        self,
        node: RacebNode,
        too_many: int,
        in_flood: Callable[[list[Arrival]], list[Arrival]],
    ) -> None:
        self._node, self._too_many, self._in_flood = node, too_many, in_flood
        self._until_marker = _BETWEEN_MARKERS  # Zero while a marker is in the queue.
        self._waiting: list[Arrival] = []
        self._most_waiting = 0  # More than this means too many of some topic.
        self._flooded = False

    def subscribe(
        self,
        kind: Any,
        topic: str,
        qos: Any,
        read: Callable[[bytes], Any],
        handle: Callable[[Any], None],
    ) -> None:
        """Call ``handle(read(data))`` for the bytes of each message."""

        def receive(data: bytes) -> None:
            if not self._until_marker:
                self._waiting.append(Arrival(handle, read(data)))
                if len(self._waiting) > self._most_waiting:
                    self._thin_out()
                return
            try:
                handle(read(data))
            finally:
                self._until_marker -= 1
                if not self._until_marker:
                    self._node.executor.create_task(self._on_marker)

        self._most_waiting += self._too_many
        self._node.create_subscription(kind, topic, receive, qos, raw=True)

    def _on_marker(self) -> None:
        if not self._waiting:
            self._until_marker, self._flooded = _BETWEEN_MARKERS, False
            return
        try:
            self._thin_out()
            due, self._waiting = self._waiting[:_BETWEEN_MARKERS], self._waiting[_BETWEEN_MARKERS:]
            for handle, value in due:
                try:
                    handle(value)
                except Exception as error:  # noqa: BLE001  # It must not cost the others their turn.
                    self._node.log_dropped(error)
        finally:
            self._node.executor.create_task(self._on_marker)

    def _thin_out(self) -> None:
        waiting = self._waiting
        if not self._flooded and len(waiting) >= self._too_many:
            self._flooded = max(Counter(each.handle for each in waiting).values()) >= self._too_many
        if self._flooded:
            self._waiting = []  # If the choice fails, the flood must not stay and fail it again.
            try:
                self._waiting = self._in_flood(waiting)
            except Exception as error:  # noqa: BLE001  # In a task it would end the node.
                self._node.log_dropped(error)
