"""A controller that ignores the limits, and the path around the filter."""

from collections.abc import Sequence
from typing import Any

from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

from raceb_ros.errors import SettingsError
from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import plausible
from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.cdr import decode_array
from raceb_ros.nodes.plumbing.messages import best_effort, reliable, to_stamp
from raceb_ros.nodes.plumbing.state_decoder import StateDecoder
from raceb_ros.nodes.simulators.gazebo_controller.work_report import WorkReport
from raceb_ros.samples import NANOSECONDS
from raceb_ros.simulation.scenario import from_settings

# Simulated seconds of standing still after a start or a reset, while Gazebo's plugin subscribes.
SETTLING = 1.0


class GazeboControllerNode(RacebNode):
    """Publishes the `sim.nominal` command. In shadow mode it also hands it to the bridge."""

    def __init__(self) -> None:
        super().__init__("gazebo_controller")
        # The messages' stamps give the time, and following a fast /clock is costly.
        self.set_parameters([Parameter("use_sim_time", value=False)])
        settings = self.settings
        if settings.sim.nominal == "work_then_ram":
            raise SettingsError(
                "sim.nominal = work_then_ram needs the built-in plant. With Gazebo, choose "
                "work_then_push, push, sine, random, zero or external."
            )
        self._topics = [f"joint_command/{joint}" for joint in settings.joints]
        if settings.filter.shadow:
            self._joints = [self.create_publisher(Float64, t, reliable(1)) for t in self._topics]
            self.create_subscription(
                Float64MultiArray, "nominal_command", self._forward, best_effort(1)
            )
        if settings.sim.nominal == "external":
            return
        self._scenario = from_settings(settings)
        self._start: int | None = None
        self._latest = self._latest_state = 0
        self._report: WorkReport | None = None
        self._nominals = self.create_publisher(Float64MultiArray, "nominal_command", reliable(1))
        self.create_subscription(FilterStatus, "filter_status", self._on_status, best_effort(1))
        if self._scenario.work:
            self._decoder = StateDecoder(settings.joints)
            subscribe = self.create_subscription
            subscribe(JointState, "joint_states", self._on_state, best_effort(1), raw=True)
            subscribe(Float64MultiArray, "command", self._on_command, best_effort(100), raw=True)

    def _on_status(self, status: Any) -> None:
        """Start by the filter's status, so that nothing moves before the filter is ready."""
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
        if not self._scenario.work:
            time = self._time(stamp)
            self._ask(self._scenario.nominal(time) if time >= 0 else [0.0] * len(self._topics))

    def _on_state(self, data: bytes) -> None:
        """Work answers each state, and holds its first pose until it begins."""
        state, scenario = self._decoder.read(data), self._scenario
        if isinstance(state, Fault) or state.stamp == self._latest_state or not scenario.work:
            return
        if not plausible([*state.position, *state.velocity]):
            return
        self._latest_state, time = state.stamp, self._time(state.stamp)
        # The scenario's plant never moves by itself. It only shows Gazebo's state to the work.
        scenario.plant.position, scenario.plant.velocity = state.position, state.velocity
        torque = scenario.nominal(max(time, 0.0))
        self._ask(torque)
        if time < 0:
            self._report = None
        elif time < scenario.work.duration:
            self._report = self._report or WorkReport()
            self._report.add_step(torque, state.position, scenario.work.path(time))
        elif self._report:
            self.get_logger().info(f"{self._report.summary()} Now it pushes with full torque.")
            self._report = None

    def _on_command(self, data: bytes) -> None:
        if self._report:
            self._report.add_command(decode_array(data)[1])

    def _time(self, stamp: int) -> float:
        """Seconds since the controller began to move, and negative before that."""
        if self._start is None:
            return -SETTLING
        return (stamp - self._start) / NANOSECONDS - SETTLING

    def _ask(self, torque: Sequence[float]) -> None:
        self._nominals.publish(Float64MultiArray(data=torque))

    def _forward(self, message: Any) -> None:
        if len(message.data) == len(self._joints) and plausible(message.data):
            for publisher, torque in zip(self._joints, message.data, strict=True):
                publisher.publish(Float64(data=torque))
