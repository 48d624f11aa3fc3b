"""Joint states straight from their bytes.

rclpy takes longer to build a `JointState` object than the filter takes to answer it. But from one
state to the next, a publisher changes only the stamp and the numbers. So only its first state takes
rclpy's way, and shows where they lie in the rest.
"""

import struct
from collections import deque
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from raceb_ros.faults import Fault
from raceb_ros.nodes.plumbing.cdr import LITTLE_ENDIAN, aligned
from raceb_ros.nodes.plumbing.messages import StateReader
from raceb_ros.samples import NANOSECONDS, OverriddenSample, Sample

_MOST_LAYOUTS = 16
_OVERRIDDEN = "raceb_overridden"  # The frame that the guard controller marks such a state with.


class StateDecoder:
    """Gives for the bytes of a ``JointState`` what `StateReader` gives for the message."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._reader = StateReader(joints)
        self._layouts: deque[_Layout] = deque(maxlen=_MOST_LAYOUTS)
        self._lack = ""  # Of the latest incomplete state.

    def read(self, data: bytes) -> Sample | Fault:
        """The sample, or why there is none."""
        for layout in self._layouts:
            if (sample := layout.read(data)) is not None:
                self._lack = layout.lack or self._lack
                return sample
        message = deserialize_message(data, JointState)
        layout = _Layout(message, self._reader)
        self._lack = layout.lack or self._lack
        if (sample := layout.read(data)) is None:
            return self._reader.read(message)
        self._layouts.appendleft(layout)
        return sample

    def explain(self, fault: Fault) -> tuple[str, ...]:
        """A fault's reason, and for an incomplete state what it lacked."""
        named = fault is Fault.STATE_INCOMPLETE and self._lack
        return (fault.value, self._lack) if named else (fault.value,)


class _Layout:
    """The bytes of every state that has the frame, the names and the array lengths of this one."""

    def __init__(self, message: Any, reader: StateReader) -> None:
        # Two formats cover the same bytes. One reads what stays the same, and one the numbers.
        self._same, self._numbers, self._size = "<2s10x", "<4xiI", 12
        self._expected: tuple[bytes, ...] = (LITTLE_ENDIAN,)
        self._add_text(message.header.frame_id)
        self._kind = OverriddenSample if message.header.frame_id == _OVERRIDDEN else Sample
        self._add_count(len(message.name))
        for name in message.name:
            self._add_text(name)
        # Given each number's index in place of its value, the reader picks those of our joints.
        indices, first = JointState(name=message.name), 2
        indices.header.stamp.sec = 1
        for field in ("position", "velocity", "effort"):
            self._add_array(count := len(getattr(message, field)))
            getattr(indices, field).extend(range(first, first := first + count))
        picked = reader.read(indices)
        self._picked = picked if isinstance(picked, Fault) else [*map(_picker, picked[1:])]
        self.lack = "" if picked is Fault.STATE_FOREIGN else reader.lack(message)
        self._read_same = struct.Struct(self._same).unpack_from
        self._read_numbers = struct.Struct(self._numbers).unpack_from

    def read(self, data: bytes) -> Sample | Fault | None:
        """``None`` if the state has another layout."""
        if len(data) < self._size or self._read_same(data) != self._expected:
            return None
        if isinstance(self._picked, Fault):
            return self._picked
        numbers = self._read_numbers(data)
        if not (stamp := numbers[0] * NANOSECONDS + numbers[1]):
            return Fault.STAMP_ZERO
        position, velocity, effort = self._picked
        fields = stamp, position(numbers), velocity(numbers), effort(numbers)
        return tuple.__new__(self._kind, fields)  # Half the cost of Sample().

    def _add_count(self, count: int, text: bytes = b"") -> None:
        content, padding = count.to_bytes(4, "little") + text, aligned(self._size, 4) - self._size
        self._expected += (content,)
        self._same += f"{padding}x{len(content)}s"
        self._numbers += f"{padding + len(content)}x"
        self._size += padding + len(content)

    def _add_text(self, text: str) -> None:
        content = text.encode() + b"\0"
        self._add_count(len(content), content)

    def _add_array(self, count: int) -> None:
        self._add_count(count)
        padding = aligned(self._size, 8) - self._size if count else 0
        self._same += f"{padding + 8 * count}x"
        self._numbers += f"{padding}x{count}d"
        self._size += padding + 8 * count


def _picker(indices: Sequence[float]) -> Callable[[tuple[float, ...]], Any]:
    """A function that gives the tuple of the numbers at these indices."""
    if len(indices) > 1:
        return itemgetter(*map(int, indices))
    first = int(indices[0]) if indices else 0
    return itemgetter(slice(first, first + len(indices)))
