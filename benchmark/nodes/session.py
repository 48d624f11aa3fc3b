"""One ROS domain on localhost, and the nodes that a measurement starts in it."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.signals import SignalHandlerOptions

from benchmark.isolation import confined
from raceb_ros.nodes.plumbing.messages import reliable
from raceb_ros.settings import Settings
from raceb_ros.simulation.processes import NodeGroup

RELAYS = ("bare", "typed")
STAGED = "staged"
"""The timed filter of staged.py, and the file in a session's folder that it reports to."""
_PATIENCE = 60.0


class NoAnswerError(Exception):
    """A node exited, or stayed silent for a minute."""


@contextmanager
def private_domain() -> Iterator[None]:
    """Start ROS where no real robot can hear this process or its children."""
    with confined():
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield
        finally:
            rclpy.try_shutdown()


class Session:
    """A namespace with its processes, and our node in it. Messages arrive only during a wait."""

    def __init__(self, group: NodeGroup, settings: Settings, folder: Path) -> None:
        self.group, self._settings, self.folder = group, settings, folder
        self.node = rclpy.create_node(
            "driver", namespace=group.namespace, enable_rosout=False, start_parameter_services=False
        )
        self._executor = EventsExecutor()
        self._executor.add_node(self.node)
        self._publishers: list[Any] = []
        self._heard = 0

    def start(self, name: str, *arguments: str) -> int:
        """Start an executable, one of `RELAYS` or `STAGED`, and return its process ID."""
        if name in RELAYS:
            script, own = "relay.py", [name, str(len(self._settings.joints)), "--ros-args"]
        elif name == STAGED:
            script, settings = "staged.py", self.folder / "settings.yaml"
            own = [str(self.folder / STAGED), "--ros-args", "--params-file", str(settings)]
        else:
            return self.group.start(name, arguments).pid
        command = [sys.executable, str(Path(__file__).with_name(script)), *own]
        command += ["-r", f"__ns:={self.group.namespace}", *arguments]
        with (self.folder / f"{name}.log").open("a") as log:
            self.group.processes[name] = subprocess.Popen(command, text=True, stderr=log)
        return self.group.processes[name].pid

    def publisher(self, kind: Any, topic: str) -> Callable[[Any], None]:
        """A function that publishes a message or its bytes."""
        self._publishers.append(self.node.create_publisher(kind, topic, reliable(100)))
        return self._publishers[-1].publish

    def listen(self, kind: Any, topic: str) -> list[tuple[int, bytes]]:
        """A list that gains the time of arrival and the bytes of each message."""
        heard: list[tuple[int, bytes]] = []

        def note(data: bytes) -> None:
            heard.append((time.time_ns(), data))
            self._heard += 1

        self.node.create_subscription(kind, topic, note, reliable(1000), raw=True)
        return heard

    def connect(self) -> None:
        """Wait until every publisher has a subscriber."""
        self.wait_until(lambda: all(each.get_subscription_count() for each in self._publishers))

    def wait_until(self, done: Callable[[], object], patience: float = _PATIENCE) -> None:
        """Receive until ``done()`` is true."""
        give_up = time.monotonic() + patience
        while not done():
            self._executor.spin_once(0.01)
            if time.monotonic() > give_up:
                raise NoAnswerError(self._explain())

    def repeat_until(self, done: Callable[[], object], send: Callable[[], object]) -> None:
        """Send every 50 ms until ``done()``: messages are lost while discovery is unfinished."""
        give_up = time.monotonic() + _PATIENCE
        while not done():
            send()
            self.sleep_until(time.time_ns() + 50_000_000)
            if time.monotonic() > give_up:
                raise NoAnswerError(self._explain())

    def sleep_until(self, due: int) -> None:
        """Receive until a time in nanoseconds since the epoch."""
        while (left := due - time.time_ns()) > 0:
            self._executor.spin_once(left / 1e9)

    def poll(self) -> None:
        """Receive the messages that wait."""
        before = None
        while before != self._heard:
            before = self._heard
            self._executor.spin_once(0.0)

    def close(self) -> None:
        """Leave the namespace."""
        self._executor.shutdown()
        self.node.destroy_node()

    def _explain(self) -> str:
        lines = ["no answer came"]
        for name, process in self.group.processes.items():
            lines.append(f"{name} has the exit code {process.poll()}")
            lines += self.group.log(name).splitlines()[-5:]
        return "\n".join(lines)


@contextmanager
def session(settings: Settings) -> Iterator[Session]:
    """A session whose processes stop at the end of the block."""
    with (
        tempfile.TemporaryDirectory() as folder,
        NodeGroup(settings, Path(folder), os.environ) as group,
    ):
        opened = Session(group, settings, Path(folder))
        try:
            yield opened
        finally:
            opened.close()
