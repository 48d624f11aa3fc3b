"""ROS messages as a recording, whether they come from a bag or from a tool's CSV file."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

from raceb_ros.recordings.recording import PartialSample, ReadOptions, error_in, listed, lost_state
from raceb_ros.samples import Command, Sample
from raceb_ros.text import plain

__all__ = [
    "COMMAND_TYPE",
    "STATE_TYPE",
    "JointState",
    "Message",
    "MessageRecording",
    "Source",
    "choose_topic",
]

STATE_TYPE = "sensor_msgs/msg/JointState"
COMMAND_TYPE = "std_msgs/msg/Float64MultiArray"

_PREVIEW = 100  # commands that are looked at to learn what a topic carries
_MOST_JOINTS = 1000


class JointState(NamedTuple):
    """One message. An array may be shorter than ``names``, and ``None`` marks a hole in one."""

    stamp: int
    names: tuple[str, ...]
    position: Sequence[float | None]
    velocity: Sequence[float | None]
    effort: Sequence[float | None]


Message = JointState | Command | None
"""``None`` stands for one that was corrupt."""


class Source(Protocol):
    """A file with one topic of joint states, and any number of topics that may be commands."""

    path: Path
    files: tuple[Path, ...]
    progress: float
    state_topic: str
    """Empty if the file does not name it."""
    command_topics: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the latest pass skipped."""

    def messages(self, command_topic: str = "") -> Generator[Message, None, None]:
        """The states, and the commands on that topic, in the order in which they arrived."""


class MessageRecording:
    """The samples of some joints, and commands if they are asked for."""

    def __init__(self, source: Source, joints: Sequence[str], options: ReadOptions) -> None:
        self._source, self._commands = source, ""
        self.files, self.command_topics = source.files, source.command_topics
        self.joints = self._find_joints(joints)
        self.has_velocity = self._finds_velocity()
        self._torque_is_sampled = options.torque_is_sampled
        if options.torque_is_command:
            if not self.command_topics:
                mend = "Record them too, or use input_source: effort."
                raise error_in(source.path, f"has no {COMMAND_TYPE} messages of commands. {mend}")
            self._commands = choose_topic(
                source.path, COMMAND_TYPE, self.command_topics, options.command_topic
            )
            self._check_commands()
        source.progress = 0.0

    @property
    def progress(self) -> float:
        """How far the latest iteration has come, from 0 to 1."""
        return self._source.progress

    @property
    def notes(self) -> tuple[str, ...]:
        """What the latest pass skipped."""
        return self._source.notes

    def __iter__(self) -> Iterator[Sample | Command]:
        count, last = len(self.joints), None
        unknown = (math.nan,) * count
        for message in self._source.messages(self._commands):
            if message is None:  # Its torque is lost, and no row may span it.
                if self._commands:
                    yield Command(None, unknown)
                elif last and not self._torque_is_sampled:
                    yield lost_state(last)
            elif isinstance(message, Command):
                yield message if len(message.torque) == count else message._replace(torque=unknown)
            elif sample := _sample(message, self.joints):
                if not self.has_velocity and _lacks_only_velocity(sample):
                    sample = Sample(sample.stamp, sample.position, (), sample.effort)
                yield (last := sample)

    def _finds_velocity(self) -> bool:
        """False if no state is whole, and some lack nothing but the velocity."""
        lacking = False
        with closing(self._source.messages()) as messages:
            for message in messages:
                if isinstance(message, JointState) and (sample := _sample(message, self.joints)):
                    if _lacks_only_velocity(sample):
                        lacking = True
                    elif not isinstance(sample, PartialSample):
                        return True
        return not lacking

    def _find_joints(self, wanted: Sequence[str]) -> tuple[str, ...]:
        """The joints ``wanted``, or else all, since several publishers may share the topic."""
        source, found = self._source, dict[str, None]()
        missing = dict.fromkeys(wanted)
        with closing(source.messages()) as messages:
            for names in (each.names for each in messages if isinstance(each, JointState)):
                if len(found) < _MOST_JOINTS:
                    found.update(dict.fromkeys(names))
                for name in names:
                    missing.pop(name, None)
                if wanted and not missing:
                    return tuple(wanted)
        topic = f'"{plain(source.state_topic)}" ' if source.state_topic else ""
        if not found:
            raise error_in(source.path, f"the messages {topic and 'on '}{topic}name no joints.")
        if missing:
            cause = f"{topic}has no joint {listed(missing)}. Its joints: {listed(found)}."
            raise error_in(source.path, cause)
        return tuple(found)

    def _check_commands(self) -> None:
        sizes = []
        with closing(self._source.messages(self._commands)) as messages:
            for command in islice((m for m in messages if isinstance(m, Command)), _PREVIEW):
                if len(command.torque) == len(self.joints):
                    return
                sizes.append(len(command.torque))
        cause = f'the commands on "{plain(self._commands)}" have {sizes[0] if sizes else 0} values'
        raise error_in(self._source.path, f"{cause}, not one for each of {listed(self.joints)}.")


def choose_topic(path: Path, kind: str, candidates: Sequence[str], wanted: str | None) -> str:
    """The topic ``wanted``, or else the only one of the ``candidates``."""
    chosen = [topic for topic in candidates if not wanted or topic.strip("/") == wanted.strip("/")]
    if len(chosen) == 1:
        return chosen[0]
    if wanted:
        raise error_in(path, f'has no {kind} on "{plain(wanted)}", only on {listed(candidates)}.')
    option = "--state-topic" if kind == STATE_TYPE else "--command-topic"
    raise error_in(path, f"has {kind} on {listed(candidates)}. Choose one with {option}.")


def _sample(state: JointState, joints: tuple[str, ...]) -> Sample | None:
    indices = _indices(state.names, joints)
    if not indices:
        return None
    picked = [
        [values[index] if 0 <= index < len(values) else None for index in indices]
        for values in state[2:]
    ]
    position, velocity, effort = (
        tuple(math.nan if value is None else value for value in values) for values in picked
    )
    if None not in picked[0] and None not in picked[1]:
        return Sample(state.stamp, position, velocity, () if None in picked[2] else effort)
    partial = PartialSample(state.stamp, position, velocity, effort if state.effort else ())
    if -1 in indices:
        absent = [joint for joint, index in zip(joints, indices, strict=True) if index < 0]
        partial.lacks = f"joint {listed(absent)}"
    else:
        roles = zip(("position", "velocity"), picked, strict=False)
        partial.lacks = " and no ".join(role for role, values in roles if None in values)
    return partial


def _lacks_only_velocity(sample: Sample) -> bool:
    """ros2_control publishes NaN for a velocity that the hardware does not have."""
    if isinstance(sample, PartialSample):
        return sample.lacks == "velocity"
    return all(map(math.isnan, sample.velocity))


@lru_cache(maxsize=16)
def _indices(names: tuple[str, ...], joints: tuple[str, ...]) -> tuple[int, ...]:
    """Where each joint is in ``names``: -1 if missing or repeated, and empty if all are missing."""
    if set(joints).isdisjoint(names):
        return ()
    return tuple(names.index(joint) if names.count(joint) == 1 else -1 for joint in joints)
