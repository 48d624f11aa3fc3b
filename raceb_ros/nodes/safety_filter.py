"""The safety filter node: one `command` for each accepted joint state."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus, Zonotope
from raceb_ros.nodes.plumbing import messages
from raceb_ros.nodes.plumbing.base import RacebNode, SpinOnce
from raceb_ros.nodes.plumbing.cdr import decode_array
from raceb_ros.nodes.plumbing.command_output import CommandOutput
from raceb_ros.nodes.plumbing.health import Health
from raceb_ros.nodes.plumbing.inbox import Arrival, Inbox, newest_of_each
from raceb_ros.nodes.plumbing.messages import best_effort, reliable
from raceb_ros.nodes.plumbing.state_decoder import StateDecoder
from raceb_ros.safety import Decision, FilterState, SafetyFilter
from raceb_ros.safety.checking.check import check
from raceb_ros.safety.checking.notice import if_slow
from raceb_ros.safety.timing import watch_period
from raceb_ros.samples import NANOSECONDS, Sample

# Deep enough that another publisher's state cannot push ours out, and no deeper.
_STATE_DEPTH = 8
_FLOODED = "messages come faster than the filter can handle them; skipping to the newest"
_UNANSWERED = (FilterState.WAITING, FilterState.FALLBACK)
_HEARTBEAT = 0.25
_LONGEST_WIND_DOWN = 2.0  # `ros2 launch` waits 5 s for a node to exit.
# Linux may wake a command's receiver on our own core, where it would wait for our further work.
# A short sleep lets it go first. A yield would cost us a whole time slice on a busy machine.
_STEP_ASIDE = 5e-5
# Other publishers, a paused Gazebo and a frozen driver send these at full rate, so report one per
# heartbeat.
_FREQUENT = (Fault.STATE_FOREIGN, Fault.STAMP_REPEATED, Fault.STATE_STRAY, Fault.STATE_FROZEN)


class SafetyFilterNode(RacebNode):
    """Feeds a `SafetyFilter`, and publishes its commands and its status."""

    def __init__(self) -> None:
        super().__init__("safety_filter")
        settings = self.settings
        with if_slow(self.get_logger().info):
            self._filter = SafetyFilter(settings)
        findings = check(settings)
        for line in findings.notes:
            self.get_logger().info(line)
        for line in findings.warnings:
            self.get_logger().warning(line)
        self._health = Health(self, self._facts)
        self._every_status = settings.filter.status_period == 0
        # A simulator in lock step waits until each input shows in the status.
        self._lock_step = settings.sim.lock_step
        self._next_state_within = round(
            (settings.bounds.period + settings.bounds.delay) * NANOSECONDS
        )
        self._next_set: Any = None  # A message that waits for the next command to go out.
        self._reported = self._filter.decision
        self._status_due = False
        self._dropped: set[Fault | None] = set()

        self._output = CommandOutput(self)
        self._statuses = self.create_publisher(FilterStatus, "filter_status", reliable(100))
        subscribe = Inbox(self, _STATE_DEPTH, self._skip).subscribe
        self._decoder = StateDecoder(settings.joints)
        read_state = self._decoder.read
        subscribe(JointState, "joint_states", best_effort(_STATE_DEPTH), read_state, self._on_state)
        subscribe(
            Float64MultiArray, "nominal_command", best_effort(1), decode_array, self._on_nominal
        )
        subscribe(Zonotope, "zonotope", reliable(1), bytes, self._on_set)
        self.every(watch_period(settings), self._watch)
        self.every(_HEARTBEAT, self._heartbeat)

    def spin(self, spin_once: SpinOnce) -> None:
        """After a stop signal, go on while the fallback brings the robot to rest."""
        super().spin(spin_once)
        deadline = time.monotonic() + _LONGEST_WIND_DOWN
        self.serve_while(
            lambda: self._filter._wind_down() and time.monotonic() < deadline, spin_once
        )

    def stop(self) -> None:
        """Send the fallback command."""
        decision = self._filter.fall_back()
        self._output.send(decision)
        self._publish_status(decision)
        self._output.flush()

    def _skip(self, waiting: list[Arrival]) -> list[Arrival]:
        self._health.report([_FLOODED])
        return newest_of_each(waiting)

    def _on_state(self, sample: Sample | Fault) -> None:
        if isinstance(sample, Fault):
            self._on_dropped(sample)
            return
        now = self.now()
        if now < sample.stamp and (self._lock_step or self._trails(sample.stamp - now)):
            now = sample.stamp
        decision = self._filter.step(sample, now)
        if decision is None:
            self._on_dropped(self._filter.fault)
            return
        self._output.send(decision)
        due = self._filter._is_work_due()
        if due or self._status_due or self._next_set is not None:
            time.sleep(_STEP_ASIDE)
        if self._filter.failure:
            self._health.log(self._filter.failure)
            self._filter.failure = ""
        if self._every_status or self._status_due or self._is_news(decision):
            self._publish_status(decision)
        if self._next_set is not None:
            self._use_next_set()
        if due:
            self._filter._prepare()

    def _trails(self, lead: int) -> bool:
        """/clock is a topic too, and may arrive after a state of the same time."""
        return bool(self._use_sim_time) and lead <= self.settings.timeouts.state * NANOSECONDS

    def _on_dropped(self, fault: Fault | None) -> None:
        if fault in _FREQUENT:
            if fault in self._dropped:
                return
            self._dropped.add(fault)
        if fault is not None:
            status = self._status()
            reasons = dict.fromkeys(self._decoder.explain(fault) + status.reasons)
            self._publish_status(status._replace(reasons=tuple(reasons)))

    def _on_nominal(self, labelled: tuple[str, Sequence[float]]) -> None:
        before = self._filter.input_reasons
        self._filter.set_nominal(labelled[1], self.now())
        if self._lock_step or self._filter.input_reasons != before:
            self._publish_status(self._status())

    def _on_set(self, data: bytes) -> None:
        message, answered = deserialize_message(data, Zonotope), self._filter.decision.stamp
        self._next_set = message
        if self._lock_step:
            # One that overtook its own state must not be used for that state.
            waits = messages.to_stamp(message.header.stamp) > answered
        else:
            # Taking in a set could hold up the state that is due, and the old set holds θ too.
            # Simulated stamps are far from this clock, so under them no set waits.
            waits = not message.doubt and 0 <= time.time_ns() - answered < self._next_state_within
        if not waits:
            self._use_next_set()

    def _use_next_set(self) -> None:
        message, self._next_set = self._next_set, None
        self._filter.set_parameters(messages.read_set(message), self.now())
        status = self._status()
        if self._lock_step or self._is_news(status):
            self._publish_status(status)

    def _watch(self) -> None:
        if self._next_set is not None and not self._lock_step:
            self._use_next_set()
        if (fallback := self._filter.watch(self.now())) is not None:
            self._output.send(fallback)
        status = self._status()
        if self._is_news(status) or (self._status_due and status.stamp != self._reported.stamp):
            self._publish_status(status)
        # Right after a command, a routine status is least likely to hold up the next.
        self._status_due = True

    def _heartbeat(self) -> None:
        self._dropped.clear()
        self._publish_status(self._status())

    def _status(self) -> Decision:
        """The faults as they are now, with the nominal command that the latest command answers."""
        status = self._filter.status()
        if self._lock_step or status.state in _UNANSWERED:
            return status
        return status._replace(nominal=self._filter.decision.nominal)

    def _is_news(self, status: Decision) -> bool:
        """Whether more than the numbers differs from the last published status."""
        last = self._reported
        return (
            status.state is not last.state
            or status.certified != last.certified
            or status.reasons != last.reasons
        )

    def _publish_status(self, decision: Decision) -> None:
        self._reported, self._status_due = decision, False
        set_aside = not self._lock_step and Fault.STATE_UNEXPECTED.value in decision.reasons
        set_stamp = 0 if set_aside else self._filter.set_stamp
        self._statuses.publish(messages.status_message(decision, set_stamp))
        self._health.report(decision.reasons)

    def _facts(self) -> dict[str, object]:
        status = self._filter.status()
        least = f"{min(status.margin):.3g}" if status.margin else "unknown"
        return {"state": status.state.name, "certified": status.certified, "margin": least}
