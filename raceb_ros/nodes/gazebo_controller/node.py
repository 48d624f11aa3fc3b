"""A controller that ignores the limits, and the path around the filter."""

from typing import Any

from std_msgs.msg import Float64, Float64MultiArray

from raceb_ros.errors import SettingsError
from raceb_ros.inputs.gate import plausible
from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import best_effort, reliable, to_stamp
from raceb_ros.samples import NANOSECONDS
from raceb_ros.simulation.scenario import from_settings

# Simulated seconds of zero torque after a start or a reset, while Gazebo's plugin subscribes.
SETTLING = 1.0


class GazeboControllerNode(RacebNode):
    """Publishes the `sim.nominal` command. In shadow mode it also hands it to the bridge."""

    def __init__(self) -> None:
        super().__init__("gazebo_controller")
        settings = self.settings
        if settings.sim.nominal.startswith("work_"):
            raise SettingsError(
                f"sim.nominal = {settings.sim.nominal} needs the built-in plant's true state. With "
                "Gazebo, choose push, sine, random, zero or external."
            )
        self._topics = [f"joint_command/{joint}" for joint in settings.joints]
        if settings.filter.shadow:
            self._joints = [self.create_publisher(Float64, t, reliable(1)) for t in self._topics]
            self.create_subscription(
                Float64MultiArray, "nominal_command", self._forward, best_effort(1)
            )
        if settings.sim.nominal != "external":
            self._wave = from_settings(settings).nominal
            self._start: int | None = None
            self._latest = 0
            self._nominals = self.create_publisher(
                Float64MultiArray, "nominal_command", reliable(1)
            )
            self.create_subscription(FilterStatus, "filter_status", self._push, best_effort(1))

    def _push(self, status: Any) -> None:
        """Keep time by the filter's status, so that no push comes before the filter is ready."""
        stamp = to_stamp(status.header.stamp)
        if stamp == self._latest:
            return
        if stamp < self._latest:
            self._start = None
        self._latest = stamp
        if self._start is None:
            bridged = all(map(self.count_subscribers, self._topics))
            if status.state == FilterStatus.WAITING or not bridged:
                return
            self._start = stamp
        time = (stamp - self._start) / NANOSECONDS - SETTLING
        torque = self._wave(time) if time >= 0 else [0.0] * len(self._topics)
        self._nominals.publish(Float64MultiArray(data=torque))

    def _forward(self, message: Any) -> None:
        if len(message.data) == len(self._joints) and plausible(message.data):
            for publisher, torque in zip(self._joints, message.data, strict=True):
                publisher.publish(Float64(data=torque))
