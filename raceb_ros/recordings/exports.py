"""What the CSV files of ROS tools have in common: each row is a message."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Sequence
from pathlib import Path

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.corrupt_rows import CorruptRows
from raceb_ros.recordings.csv_numbers import NumberReader, is_filler
from raceb_ros.recordings.csv_rows import RowReader
from raceb_ros.recordings.messages import JointState, Message
from raceb_ros.recordings.recording import error_in
from raceb_ros.samples import Command

__all__ = ["Export"]


class Export(ABC):
    """A `Source` whose rows are read by `read`. ``header`` is empty if the tool writes none."""

    state_topic = ""
    command_topics: tuple[str, ...] = ()

    def __init__(self, rows: RowReader, header: Sequence[str] = ()) -> None:
        self._rows, self._header = rows, header
        self.path, self.progress = rows.path, 0.0
        self.files: tuple[Path, ...] = (rows.path,)
        self._corrupt = CorruptRows(rows.path)

    @property
    def notes(self) -> tuple[str, ...]:
        """The rows that the latest pass skipped."""
        return self._corrupt.notes()

    def messages(self, command_topic: str = "") -> Generator[Message, None, None]:
        """The states, and the commands on that topic, in the order of the rows."""
        numbers, sound = NumberReader(self._rows.delimiter), 0
        self._corrupt = corrupt = CorruptRows(self.path)
        for line, row in self._rows:
            if is_filler(row, self._header):
                continue
            self.progress, mark = self._rows.progress, numbers.mark
            try:
                messages = list(self.read([cell.strip() for cell in row], numbers, command_topic))
            except RecordingError as error:
                numbers.mark = mark
                corrupt.skip(line, error)
                yield None
            else:
                sound += 1
                yield from messages
        corrupt.finish(sound)
        if not sound:
            raise error_in(self.path, "has a header but no rows under it.", self._rows.skip)
        self.progress = 1.0

    @abstractmethod
    def read(
        self, row: list[str], numbers: NumberReader, command_topic: str
    ) -> Iterable[JointState | Command]:
        """The messages in one row. Its errors give a cause, but no file or line."""
