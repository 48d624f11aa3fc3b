"""PlotJuggler's CSV export: a column for each series, and a row for each time that has a value."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.columns import DEFAULT_JOINT
from raceb_ros.recordings.csv_numbers import NumberReader, check_width
from raceb_ros.recordings.csv_rows import RowReader
from raceb_ros.recordings.exports import Export
from raceb_ros.recordings.headings import name_key
from raceb_ros.recordings.messages import STATE_TYPE, JointState, choose_topic
from raceb_ros.recordings.recording import error_in
from raceb_ros.samples import NANOSECONDS, Command
from raceb_ros.text import plain

__all__ = ["TIME", "PlotJugglerExport", "state_series"]

TIME = "__time"

_ROLES = ("position", "velocity", "effort")
_INDEX = r"(?:\[(\d{1,4})\]|[./](\d{1,4}))"
_NAMED = re.compile(r"(.+)/(position|velocity|effort)")
_UNNAMED = re.compile(rf"(.+)/(position|velocity|effort){_INDEX}")
_DATA = re.compile(rf"(.+)/data{_INDEX}")
_STAMP = re.compile(r"(.+)/header[/.]stamp(?:[/.](sec|nanosec|nsec))?")

Series = dict[str, dict[str, dict[str, int]]]
"""A column's index by topic, joint and role."""


def state_series(header: Sequence[str], joints: Sequence[str]) -> Series:
    """The columns of joint states. There are none if ``joints`` name the topic too."""
    stamped = [match[1] for cell in header if (match := _STAMP.fullmatch(cell))]
    series: Series = defaultdict(lambda: defaultdict(dict))
    unnamed = [match for cell in header if (match := _UNNAMED.fullmatch(cell))]
    several = {match[1] for match in unnamed if int(match[3] or match[4])}
    for index, cell in enumerate(header):
        if match := _NAMED.fullmatch(cell):
            topic, joint = _split(match[1], stamped)
            if joint not in joints and name_key(match[1]) in map(name_key, joints):
                return {}
            if topic and joint:
                series[topic][joint][match[2]] = index
        # Names are text, which is not exported, so only a lone joint can do without its own.
        elif (match := _UNNAMED.fullmatch(cell)) and match[1] not in several and len(joints) < 2:
            series[match[1]][joints[0] if joints else DEFAULT_JOINT][match[2]] = index
    return {
        topic: found
        for topic, found in series.items()
        if any("position" in roles for roles in found.values())
    }


class PlotJugglerExport(Export):
    """A row leaves empty the cells of every topic that had no message at its time."""

    def __init__(
        self, rows: RowReader, header: Sequence[str], series: Series, state_topic: str | None
    ) -> None:
        super().__init__(rows, header)
        self.state_topic = choose_topic(rows.path, STATE_TYPE, sorted(series), state_topic)
        self._joints = series[self.state_topic]
        stamps: dict[str | None, int] = {}
        commands: dict[str, dict[int, int]] = defaultdict(dict)
        for index, cell in enumerate(header):
            if (match := _STAMP.fullmatch(cell)) and match[1] == self.state_topic:
                stamps[match[2] and match[2].replace("nanosec", "nsec")] = index
            elif match := _DATA.fullmatch(cell):
                commands[match[1]][int(match[2] or match[3])] = index
            if cell.startswith(self.state_topic) and header.index(cell) != index:
                raise error_in(rows.path, f'several columns are called "{plain(cell)}".', rows.skip)
        self._commands, self.command_topics = commands, tuple(sorted(commands))
        # The columns that add up to the stamp, each with its unit in nanoseconds.
        self._stamp = {stamps.get(None, header.index(TIME)): NANOSECONDS}
        if "sec" in stamps and "nsec" in stamps:
            self._stamp = {stamps["sec"]: NANOSECONDS, stamps["nsec"]: 1}

    def read(
        self, row: list[str], numbers: NumberReader, command_topic: str
    ) -> Iterator[JointState | Command]:
        """The row's state if it has one, and then its command."""
        header = self._header
        check_width(row, header, numbers.delimiter)

        def value(index: int | None) -> float | None:
            return None if index is None or not row[index] else numbers(row[index], header[index])

        values = {
            joint: [value(columns.get(role)) for role in _ROLES]
            for joint, columns in self._joints.items()
        }
        if present := {joint: each for joint, each in values.items() if each != [None] * 3}:
            stamp = 0  # as for a message that was never stamped
            if all(row[index] for index in self._stamp):
                stamp = sum(numbers.stamp(row[i], header[i], n) for i, n in self._stamp.items())
            yield JointState(stamp, tuple(present), *zip(*present.values(), strict=True))
        if columns := self._commands.get(command_topic):
            if len(columns) <= max(columns):
                raise RecordingError(f'some columns of "{plain(command_topic)}" are missing.')
            torque = [value(columns[index]) for index in range(len(columns))]
            if given := tuple(each for each in torque if each is not None):
                yield Command(None, given)


def _split(path: str, stamped: list[str]) -> tuple[str, str]:
    """A topic and a joint. Either may hold slashes, so go by a topic that is known if possible."""
    known = [topic for topic in stamped if f"{path}/".startswith(f"{topic}/")]
    known = known or re.findall(r"^.*?joint_states(?=/)", path)
    topic = max(known, key=len) if known else path.rpartition("/")[0]
    return topic, path[len(topic) + 1 :]
