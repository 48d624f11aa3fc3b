"""A ROS 2 bag's files, topics and messages, read through the rosbags library."""

from collections import Counter
from collections.abc import Collection, Generator, Iterator
from contextlib import contextmanager
from pathlib import Path, PosixPath
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from raceb_ros.recordings.recording import error_in, listed
from raceb_ros.text import plain

if TYPE_CHECKING:
    from rosbags.rosbag2 import Reader

__all__ = ["Bag", "is_bag"]

_METADATA = "metadata.yaml"
_STORAGE = (".mcap", ".db3")


def is_bag(path: Path) -> bool:
    """Whether ``path`` is named as a bag is: its folder, its metadata or one of its files."""
    return path.is_dir() or (path.is_file() and (path.suffix in _STORAGE or path.name == _METADATA))


class Bag:
    """A bag on disk. It is open only while it is being read."""

    def __init__(self, path: Path) -> None:
        self.path = _root(path)
        files = sorted(self.path.iterdir()) if self.path.is_dir() else [self.path]
        self.files = tuple(filter(_is_part_of_bag, files))
        # A recorder that was killed leaves its last messages in a log that rosbags passes over.
        for log in (file.with_name(f"{file.name}-wal") for file in self.files):
            if log.exists() and log.stat().st_size:
                mend = 'Stop the recorder, or run "PRAGMA wal_checkpoint" in sqlite3.'
                raise error_in(log, f"holds messages that are not in the bag yet. {mend}")
        self.counts: Counter[str] = Counter()
        self._types: dict[str, str] = {}
        with self._reader() as reader:
            for connection in reader.connections:
                self.counts[connection.topic] += connection.msgcount
                self._types[connection.topic] = connection.msgtype

    def topic(self, message_type: str, wanted: str | None, option: str) -> str:
        """The topic ``wanted``, or else the only one with messages of the type."""
        candidates = sorted(topic for topic in +self.counts if self._types[topic] == message_type)
        chosen = [
            topic for topic in candidates if not wanted or topic.strip("/") == wanted.strip("/")
        ]
        if len(chosen) == 1:
            return chosen[0]
        if not candidates:
            cause = f"has no {message_type} messages. Its topics: {listed(sorted(+self.counts))}."
        elif wanted:
            cause = f'has no {message_type} on "{plain(wanted)}", only on {listed(candidates)}.'
        else:
            cause = f"has {message_type} on {listed(candidates)}. Choose one with {option}."
        raise error_in(self.path, cause)

    def messages(self, topics: Collection[str]) -> Generator[tuple[str, Any], None, None]:
        """The messages on ``topics``, in the order in which they were recorded."""
        count, expected = 0, sum(self.counts[topic] for topic in topics)
        with self._reader() as reader:
            from rosbags.typesys import Stores, get_typestore

            # The types read here are the same in every ROS 2 release, so the bag's own
            # definitions, which old bags lack, are not needed.
            deserialize = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
            connections = [each for each in reader.connections if each.topic in topics]
            for connection, _, data in reader.messages(connections):
                count += 1
                yield connection.topic, deserialize(data, connection.msgtype)
        if count < expected:
            cause = f"is cut short: it lists {expected:,} messages, but holds only {count:,}."
            raise error_in(self.path, cause)

    @contextmanager
    def _reader(self) -> Iterator["Reader"]:
        try:
            from rosbags.rosbag2 import Reader  # Imported late: it is slow, and CSV needs none.
        except ImportError:
            raise error_in(self.path, 'is a bag: run "pip install rosbags" to read it.') from None
        try:
            path = _UriPath(self.path) if isinstance(self.path, PosixPath) else self.path
            with Reader(path) as reader:
                yield reader
        except Exception as error:  # Damage surfaces as errors of SQLite, zstd, struct and more.
            cause = plain(" ".join(str(error).split()) or type(error).__name__, 200).rstrip(".")
            raise error_in(self.path, f"is damaged, cut short or unreadable: {cause}.") from error


class _UriPath(PosixPath):
    """rosbags formats a path into SQLite's URI as it is, where ``#``, ``?`` and ``%`` break it."""

    def __format__(self, specification: str) -> str:
        return quote(bytes(self))


def _root(path: Path) -> Path:
    """What to open: the folder if it has metadata, or else its only file."""
    if path.name == _METADATA:
        return path.parent
    if not path.is_dir() or (path / _METADATA).is_file():
        return path
    parts = [file for file in path.iterdir() if file.suffix in _STORAGE and file.is_file()]
    if len(parts) == 1:
        return parts[0]
    if parts:
        raise error_in(path, f'has no {_METADATA}. Run "ros2 bag reindex", or name one file.')
    raise error_in(path, f"is a folder but not a bag: it has no {_METADATA}, .mcap or .db3 file.")


def _is_part_of_bag(file: Path) -> bool:
    return file.name == _METADATA or file.suffix in (*_STORAGE, ".zstd")
