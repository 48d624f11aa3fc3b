"""The joint states and the commands in a ROS 2 bag."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

from raceb_ros.inputs.command_label import parse_label
from raceb_ros.recordings.bag_storage import Bag
from raceb_ros.recordings.messages import COMMAND_TYPE, STATE_TYPE, JointState, choose_topic
from raceb_ros.recordings.recording import error_in, listed
from raceb_ros.samples import NANOSECONDS, Command

__all__ = ["BagSource"]


class BagSource:
    """A `Source` that reads ``state_topic``, or else the bag's only topic of joint states."""

    notes = ()

    def __init__(self, path: Path, state_topic: str | None) -> None:
        self._bag = bag = Bag(path)
        self.path, self.files, self.progress = bag.path, bag.files, 0.0
        if not (topics := bag.topics(STATE_TYPE)):
            cause = f"has no {STATE_TYPE} messages. Its topics: {listed(sorted(bag.counts))}."
            raise error_in(bag.path, cause)
        self.state_topic = choose_topic(bag.path, STATE_TYPE, topics, state_topic)
        self.command_topics = tuple(bag.topics(COMMAND_TYPE))

    def messages(self, command_topic: str = "") -> Generator[JointState | Command, None, None]:
        """The states, and the commands on that topic, in the order in which they arrived."""
        topics = [self.state_topic, command_topic]
        total = sum(self._bag.counts[topic] for topic in topics)
        self.progress = 0.0
        for count, (topic, message) in enumerate(self._bag.messages(topics), 1):
            self.progress = min(count / total, 1.0)
            yield _state(message) if topic == self.state_topic else _command(message)


def _state(message: Any) -> JointState:
    stamp = message.header.stamp
    return JointState(
        stamp.sec * NANOSECONDS + stamp.nanosec,
        tuple(message.name),
        message.position.tolist(),
        message.velocity.tolist(),
        message.effort.tolist(),
    )


def _command(message: Any) -> Command:
    torque = tuple(message.data.tolist())
    label = parse_label(message.layout.dim[0].label) if message.layout.dim else None
    return Command(label[0], torque, label[1]) if label else Command(None, torque)
