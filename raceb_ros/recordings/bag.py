"""A ROS 2 bag as a recording."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from raceb_ros.command_label import parse_label
from raceb_ros.recordings.bag_storage import Bag
from raceb_ros.recordings.recording import ReadOptions, error_in, listed
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.text import plain

__all__ = ["BagRecording"]

STATE_TYPE = "sensor_msgs/msg/JointState"
COMMAND_TYPE = "std_msgs/msg/Float64MultiArray"

_PREVIEW = 100  # messages that are looked at to learn what a topic carries


class BagRecording:
    """Joint states, and commands if they are asked for, in the order in which they arrived."""

    def __init__(self, path: Path, joints: Sequence[str], options: ReadOptions) -> None:
        self._bag = bag = Bag(path)
        self._states = bag.topic(STATE_TYPE, options.state_topic, "--state-topic")
        self._topics = [self._states]
        self.joints = tuple(joints) or self._find_joints()
        self.files = bag.files
        self.progress = 0.0
        self._check_joints()
        if options.torque_is_command:
            commands = bag.topic(COMMAND_TYPE, options.command_topic, "--command-topic")
            self._check_commands(commands)
            self._topics.append(commands)

    def __iter__(self) -> Iterator[Sample | Command]:
        total = sum(self._bag.counts[topic] for topic in self._topics)
        self.progress = 0.0
        for count, (topic, message) in enumerate(self._bag.messages(self._topics), 1):
            self.progress = min(count / total, 1.0)
            if topic != self._states:
                yield _command(message, len(self.joints))
            elif sample := _sample(message, self.joints):
                yield sample

    def _preview(self, topic: str) -> list[Any]:
        with closing(self._bag.messages([topic])) as messages:
            return [message for _, message in islice(messages, _PREVIEW)]

    def _find_joints(self) -> tuple[str, ...]:
        """The longest list of names, since a gripper may share the topic with its arm."""
        names = max((message.name for message in self._preview(self._states)), key=len)
        if not names:
            cause = f'the messages on "{plain(self._states)}" name no joints.'
            raise error_in(self._bag.path, cause)
        return tuple(dict.fromkeys(names))

    def _check_joints(self) -> None:
        missing, others = dict.fromkeys(self.joints), dict[str, None]()
        with closing(self._bag.messages([self._states])) as messages:
            for _, message in messages:
                for name in message.name:
                    missing.pop(name, None)
                if not missing:
                    return
                if len(others) < _PREVIEW:
                    others.update(dict.fromkeys(message.name))
        cause = f'"{plain(self._states)}" has no joint {listed(missing)}.'
        raise error_in(self._bag.path, f"{cause} Its joints: {listed(others)}.")

    def _check_commands(self, topic: str) -> None:
        sizes = [len(message.data) for message in self._preview(topic)]
        if len(self.joints) not in sizes:
            cause = f'the commands on "{plain(topic)}" have {sizes[0]} values, not one for each of'
            raise error_in(self._bag.path, f"{cause} {listed(self.joints)}.")


def _sample(message: Any, joints: tuple[str, ...]) -> Sample | None:
    indices = _indices(tuple(message.name), joints)
    if not indices:
        return None
    stamp = message.header.stamp
    return Sample(
        stamp.sec * NANOSECONDS + stamp.nanosec,
        _pick(message.position.tolist(), indices),
        _pick(message.velocity.tolist(), indices),
        _pick(message.effort.tolist(), indices) if len(message.effort) else (),
    )


@lru_cache(maxsize=16)
def _indices(names: tuple[str, ...], joints: tuple[str, ...]) -> tuple[int, ...]:
    """Where each joint is in ``names``: -1 if missing or repeated, and empty if all are missing."""
    if set(joints).isdisjoint(names):
        return ()
    return tuple(names.index(joint) if names.count(joint) == 1 else -1 for joint in joints)


def _pick(values: list[float], indices: tuple[int, ...]) -> tuple[float, ...]:
    return tuple(values[index] if 0 <= index < len(values) else math.nan for index in indices)


def _command(message: Any, size: int) -> Command:
    torque = tuple(message.data.tolist()) if len(message.data) == size else (math.nan,) * size
    label = parse_label(message.layout.dim[0].label) if message.layout.dim else None
    return Command(label[0], torque, label[1]) if label else Command(None, torque)
