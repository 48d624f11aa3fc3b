"""Commands straight from and to their bytes, which takes a fraction of rclpy's time.

The bytes are little-endian CDR: each number is aligned to its own size, and a string or an array
follows its length. Bytes in any other encoding take rclpy's way.
"""

import functools
import struct
from collections.abc import Sequence

from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray

LITTLE_ENDIAN = b"\x00\x01"
_START = 4  # Alignment counts from the end of the bytes that name the encoding.
_count = struct.Struct("<I").unpack_from


def aligned(offset: int, size: int) -> int:
    """The first offset from this one on at which a number of ``size`` bytes can lie."""
    return offset + (_START - offset) % size


def encode_array(label: str, values: Sequence[float]) -> bytes:
    """A ``Float64MultiArray`` with one dimension, which has this label."""
    text, size = label.encode(), len(values)
    layout = _array_layout(len(text) + 1, size)
    return layout.pack(LITTLE_ENDIAN, 1, len(text) + 1, text, size, size, 0, size, *values)


def decode_array(data: bytes) -> tuple[str, Sequence[float]]:
    """The first label of a ``Float64MultiArray``, or an empty one, and its values."""
    if not data.startswith(LITTLE_ENDIAN) or (dimensions := _count(data, 4)[0]) > 1:
        message = deserialize_message(data, Float64MultiArray)
        return next((each.label for each in message.layout.dim), ""), message.data
    label, offset = "", 12
    if dimensions:
        end = offset + _count(data, 8)[0]
        label, offset = data[offset:end].partition(b"\0")[0].decode(), aligned(end, 4) + 12
    if not (count := _count(data, offset)[0]):
        return label, ()
    return label, struct.unpack_from(f"<{count}d", data, aligned(offset + 4, 8))


@functools.cache
def _array_layout(label_size: int, count: int) -> struct.Struct:
    """Encoding, dimensions, label, size, stride, data offset, and the values."""
    label_end = aligned(12 + label_size, 4)
    padding = aligned(label_end, 8) - label_end
    return struct.Struct(f"<2s2xII{label_end - 12}sIIII{padding}x{count}d")
