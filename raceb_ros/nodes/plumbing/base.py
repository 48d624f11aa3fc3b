"""What every node shares: checked, read-only parameters."""

import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from raceb_ros.errors import SettingsError
from raceb_ros.models.loading import load_robot
from raceb_ros.models.urdf.source import TOPIC
from raceb_ros.nodes.plumbing.description import wait_for_description
from raceb_ros.nodes.plumbing.stopping import WAKE_UP, running
from raceb_ros.safety import SafetyFilter
from raceb_ros.settings import Settings, schema

SpinOnce = Callable[[float], None]

_ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class RacebNode(Node):
    """A node whose ``settings`` come from its ROS parameters and cannot change.

    They are the settings of its ``robot``, so an arm's include the limits in its URDF.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        given = {
            key: parameter.value
            for key, parameter in self.get_parameters_by_prefix("").items()
            if not key.startswith(_ROS_PARAMETERS)
        }
        settings = Settings.from_mapping(given)
        self.use_sim_time = self.get_parameter("use_sim_time").value
        if not isinstance(self.use_sim_time, bool):
            raise SettingsError("use_sim_time must be true or false.")
        for key in given:
            self.undeclare_parameter(key)
        for key, rule, value in schema.walk(settings):
            descriptor = ParameterDescriptor(
                description=rule.help, read_only=True, dynamic_typing=value == ()
            )
            declared = (list(value) or None) if isinstance(value, tuple) else value
            self.declare_parameter(key, declared, descriptor, ignore_override=True)
        self.add_post_set_parameters_callback(self._on_parameters)
        if settings.model == "arm" and settings.urdf == TOPIC:
            settings = settings.changed({"urdf": wait_for_description(self)})
        self.robot = load_robot(settings)
        self.settings = self.robot.settings
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)

    def refuse_with_the_filter(self) -> None:
        """Stop if the filter cannot keep the position limits, rather than wait for it for ever."""
        limits = self.settings.limits
        if self.settings.method == "certified" and limits.effort and limits.position_max:
            SafetyFilter(self.settings)

    def now(self) -> int:
        """The node's clock in nanoseconds."""
        if not self.use_sim_time:
            return time.time_ns()  # The same clock, without rclpy's wrappers.
        nanoseconds: int = self.get_clock().now().nanoseconds
        return nanoseconds

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """A timer that also runs while simulated time stands still."""
        return self.create_timer(period, callback, clock=self._steady_clock)

    def spin(self, spin_once: SpinOnce) -> None:
        """Serve callbacks until asked to stop."""
        self.serve_while(running, spin_once)

    def serve_while(self, condition: Callable[[], bool], spin_once: SpinOnce) -> None:
        """Serve callbacks. No message, however broken, ends the loop."""
        while condition():
            try:
                spin_once(WAKE_UP)
            except Exception as error:  # noqa: BLE001  # Such as a name that is not UTF-8.
                self.log_dropped(error)

    def log_dropped(self, error: Exception) -> None:
        """Say that a message raised an exception."""
        self.get_logger().error(f"message dropped: {error!r}", throttle_duration_sec=5.0)

    def stop(self) -> None:
        """Last words, while ROS still works."""

    def _on_parameters(self, _changed: object) -> None:
        self.use_sim_time = self.get_parameter("use_sim_time").value
