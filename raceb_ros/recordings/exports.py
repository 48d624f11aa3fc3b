"""What the CSV files of ROS tools have in common: each row is a message."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Sequence
from pathlib import Path

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.csv_numbers import NumberReader, is_filler
from raceb_ros.recordings.csv_rows import RowReader
from raceb_ros.recordings.messages import JointState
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

    def messages(self, command_topic: str = "") -> Generator[JointState | Command, None, None]:
        """The states, and the commands on that topic, in the order of the rows."""
        numbers, empty = NumberReader(self._rows.delimiter), True
        for line, row in self._rows:
            if is_filler(row, self._header):
                continue
            self.progress, empty = self._rows.progress, False
            try:
                yield from self.read([cell.strip() for cell in row], numbers, command_topic)
            except RecordingError as error:
                raise error_in(self.path, error, line) from None
        if empty:
            raise error_in(self.path, "has a header but no rows under it.", self._rows.skip)
        self.progress = 1.0

    @abstractmethod
    def read(
        self, row: list[str], numbers: NumberReader, command_topic: str
    ) -> Iterable[JointState | Command]:
        """The messages in one row. Its errors give a cause, but no file or line."""
