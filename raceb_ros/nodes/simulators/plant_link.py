"""The simulated plant's topics, and its ways of waiting on them."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header

from raceb_ros.inputs.gate import plausible
from raceb_ros.msg import FilterStatus, Zonotope
from raceb_ros.nodes.plumbing import messages
from raceb_ros.nodes.plumbing.base import RacebNode, SpinOnce
from raceb_ros.nodes.plumbing.messages import best_effort, reliable, to_time
from raceb_ros.nodes.plumbing.stopping import WAKE_UP, Stopped, running
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import ParameterSet

_RESEND_AFTER = 0.5
_MOST_AT_ONCE = 20  # So that a flood cannot hold the plant still.


class SimLink:
    """Publishes for the plant, and keeps the latest good message of each topic that it hears."""

    def __init__(
        self,
        node: RacebNode,
        parameter_count: int,
        on_command: Callable[[Command], None],
        on_status: Callable[[Any], None],
    ) -> None:
        self._joints, self._parameter_count = list(node.settings.joints), parameter_count
        self._pass_on, self._pass_status_on = on_command, on_status
        self.external = node.settings.sim.nominal == "external"
        self.nominal: Sequence[float] = [0.0] * len(self._joints)
        self.command = Command(None, self.nominal)
        self.status: Any = None
        self.set: ParameterSet | None = None
        self._heard = 0

        # Discovery keeps this order, so a filter that answers the last of these knows them all.
        self._states = node.create_publisher(JointState, "joint_states", reliable(10))
        node.create_subscription(
            Float64MultiArray, "command", self._on_command, reliable(10), raw=True
        )
        node.create_subscription(Zonotope, "zonotope", self._on_set, reliable(10))
        node.create_subscription(FilterStatus, "filter_status", self._on_status, reliable(100))
        topic = "nominal_command"
        if self.external:
            node.create_subscription(Float64MultiArray, topic, self._on_nominal, best_effort(1))
        else:
            self._nominals = node.create_publisher(Float64MultiArray, topic, reliable(1))

    def attach(self, spin_once: SpinOnce) -> None:
        """Serve callbacks with this from now on."""
        self._spin_once = spin_once

    def publish_state(self, sample: Sample) -> None:
        """Publish a `JointState`."""
        stamp, position, velocity, effort = sample
        header = Header(stamp=to_time(stamp))
        self._states.publish(
            JointState(
                header=header,
                name=self._joints,
                position=position,
                velocity=velocity,
                effort=effort,
            )
        )

    def publish_nominal(self, torque: Sequence[float]) -> None:
        """Publish the built-in controller's command."""
        self.nominal = torque
        self._nominals.publish(Float64MultiArray(data=torque))

    def serve(self, timeout: float) -> None:
        """Run what callbacks come within the timeout. Raises `Stopped` after a stop signal."""
        if not running():
            raise Stopped
        self._spin_once(timeout)

    def serve_waiting(self) -> None:
        """Run the callbacks that wait. One `serve` runs only one, and a step brings several."""
        for _ in range(_MOST_AT_ONCE):
            heard = self._heard
            self.serve(0.0)
            if self._heard == heard:
                return

    def sleep_until(self, due: float) -> None:
        """Serve callbacks until a time on the monotonic clock."""
        while (left := due - time.monotonic()) > 0:
            self.serve(min(left, WAKE_UP))

    def wait_until(self, done: Callable[[], bool], send: Callable[[], None] = lambda: None) -> None:
        """Send, and send again now and then: a message is lost while discovery is unfinished."""
        while True:
            send()
            give_up = time.monotonic() + _RESEND_AFTER
            while time.monotonic() < give_up:
                if done():
                    return
                self.serve(WAKE_UP)

    def _fits(self, torque: Sequence[float]) -> bool:
        return len(torque) == len(self._joints) and plausible(torque)

    def _on_command(self, data: bytes) -> None:
        self._heard += 1
        command = messages.read_command(data)
        if self._fits(command.torque):
            self.command = command
            self._pass_on(command)

    def _on_nominal(self, message: Any) -> None:
        self._heard += 1
        if self._fits(message.data):
            self.nominal = message.data

    def _on_status(self, message: Any) -> None:
        self._heard += 1
        self.status = message
        self._pass_status_on(message)

    def _on_set(self, message: Any) -> None:
        self._heard += 1
        parameters = messages.read_set(message)
        fits = parameters and len(parameters.zonotope.center) == self._parameter_count
        if parameters and fits and (self.set is None or parameters.stamp != self.set.stamp):
            self.set = parameters
