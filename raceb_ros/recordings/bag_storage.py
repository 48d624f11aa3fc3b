"""A ROS 2 bag's topics and messages, read through the rosbags library."""

import shutil
import sys
import tempfile
import weakref
from collections import Counter
from collections.abc import Collection, Generator, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path, PosixPath
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from raceb_ros.recordings.bag_files import PACKED, find_files
from raceb_ros.recordings.recording import error_in
from raceb_ros.text import plain

if TYPE_CHECKING:
    from rosbags.rosbag2 import Reader

__all__ = ["Bag"]

_ZSTD_FRAME = b"\x28\xb5\x2f\xfd"  # No message starts like this: CDR's first byte is zero.


class Bag:
    """A bag on disk. It is open only while it is being read, and is never written to."""

    def __init__(self, path: Path) -> None:
        self.path, parts, self.files, listed_counts = find_files(path)
        if find_spec("rosbags") is None:
            raise error_in(self.path, 'is a bag: run "pip install rosbags" to read it.')
        # A recorder that was killed leaves its last messages in a log that rosbags passes over.
        for log in (file.with_name(f"{file.name}-wal") for file in self.files):
            if log.exists() and log.stat().st_size:
                mend = 'Stop the recorder, or run "PRAGMA wal_checkpoint" in sqlite3.'
                raise error_in(log, f"holds messages that are not in the bag yet. {mend}")
        self._parts = {part: self._unpack(part) for part in parts}
        counts: Counter[str] = Counter()
        self._types: dict[str, str] = {}
        for part in self._parts:
            with self._reader(part) as reader:
                for connection in reader.connections:
                    counts[connection.topic] += connection.msgcount
                    self._types[connection.topic] = connection.msgtype
        self.counts = counts | listed_counts
        """The messages on each topic that has any."""

    def topics(self, message_type: str) -> list[str]:
        """The topics with messages of the type."""
        return sorted(topic for topic in self.counts if self._types.get(topic) == message_type)

    def messages(self, topics: Collection[str]) -> Generator[tuple[str, Any], None, None]:
        """The messages on ``topics``, in the order in which they were recorded."""
        from rosbags.typesys import Stores, get_typestore

        # The types read here are the same in every ROS 2 release, so the bag's own definitions,
        # which old bags lack, are not needed.
        deserialize = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
        count, expected = 0, sum(self.counts[topic] for topic in topics)
        for part in self._parts:
            with self._reader(part) as reader:
                connections = [each for each in reader.connections if each.topic in topics]
                for connection, _, data in reader.messages(connections) if connections else ():
                    count += 1
                    unpacked = _zstd().decompress(data) if data[:4] == _ZSTD_FRAME else data
                    yield connection.topic, deserialize(unpacked, connection.msgtype)
        if count < expected:
            cause = f"is cut short: it lists {expected:,} messages, but holds only {count:,}."
            raise error_in(self.path, cause)

    def _unpack(self, part: Path) -> Path:
        """The part itself or, if it is compressed, a temporary copy that lasts as the bag does."""
        if part.suffix != PACKED:
            return part
        folder = tempfile.mkdtemp(prefix="raceb_bag_")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        copy = Path(folder, part.stem)
        with _damage_in(part), _zstd().open(part) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        return copy

    @contextmanager
    def _reader(self, part: Path) -> Iterator["Reader"]:
        from rosbags.rosbag2 import Reader  # Imported late: it is slow, and CSV needs none.

        path = self._parts[part]
        with _damage_in(part), Reader(_UriPath(path) if type(path) is PosixPath else path) as each:
            yield each


class _UriPath(PosixPath):
    """rosbags formats a path into SQLite's URI as it is, where ``#``, ``?`` and ``%`` break it."""

    def __format__(self, specification: str) -> str:
        return quote(bytes(self))


@contextmanager
def _damage_in(part: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Damage surfaces as errors of SQLite, zstd, struct and more.
        cause = plain(" ".join(str(error).split()) or type(error).__name__, 200).rstrip(".")
        raise error_in(part, f"is damaged, cut short or unreadable: {cause}.") from error


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd
