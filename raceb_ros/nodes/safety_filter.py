"""The safety filter node: a state in, a command out, and then the status."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.msg import Zonotope
from raceb_ros.nodes.plumbing.base import RacebNode, SpinOnce
from raceb_ros.nodes.plumbing.cdr import decode_array
from raceb_ros.nodes.plumbing.command_output import CommandOutput
from raceb_ros.nodes.plumbing.inbox import Arrival, Inbox, newest_of_each
from raceb_ros.nodes.plumbing.messages import best_effort, read_set, reliable
from raceb_ros.nodes.plumbing.pace import Pace
from raceb_ros.nodes.plumbing.state_decoder import StateDecoder
from raceb_ros.nodes.plumbing.status_output import StatusOutput
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.checking.check import check
from raceb_ros.safety.checking.notice import if_slow
from raceb_ros.safety.timing import watch_period
from raceb_ros.samples import Sample

# Deep enough that another publisher's state cannot push ours out, and no deeper.
_DEPTH = 8
_FLOODED = "messages come faster than the filter can handle them; skipping to the newest"
_LONGEST_WIND_DOWN = 2.0  # `ros2 launch` waits 5 s for a node to exit.
# Linux may wake a command's receiver on our own core, where it would wait for our further work.
# A short sleep lets it go first. A yield would cost us a whole time slice on a busy machine.
_STEP_ASIDE = 5e-5


class SafetyFilterNode(RacebNode):
    """Feeds a `SafetyFilter`, and publishes one command for each state that it accepts."""

    def __init__(self) -> None:
        super().__init__("safety_filter")
        settings, log = self.settings, self.get_logger()
        with if_slow(log.info):
            self._filter = SafetyFilter(settings)
        findings = check(settings)
        for line in findings.notes:
            log.info(line)
        for line in findings.warnings:
            log.warning(line)

        states = StateDecoder(settings.joints)
        self._commands, self.pace = CommandOutput(self), Pace(self)
        self.statuses = StatusOutput(self, self._filter, states.explain)
        self._next_set: Any = None  # A message that waits for the next command to go out.
        listen = Inbox(self, _DEPTH, self._on_flood).subscribe
        listen(JointState, "joint_states", best_effort(_DEPTH), states.read, self._on_state)
        listen(Float64MultiArray, "nominal_command", best_effort(1), decode_array, self._on_nominal)
        listen(Zonotope, "zonotope", reliable(1), bytes, self._on_set)
        self.every(watch_period(settings), self._watch)

    def _on_state(self, sample: Sample | Fault) -> None:
        if isinstance(sample, Fault):
            self.statuses.after_drop(sample)
            return
        decision = self._filter.step(sample, self.pace.now_for(sample.stamp))
        if decision is None:
            self.statuses.after_drop(self._filter.fault)
            return
        self._commands.send(decision)

        # All else waits until the command is out.
        plans = self._filter._is_work_due()
        if plans or self.statuses.due or self._next_set is not None:
            time.sleep(_STEP_ASIDE)
        self.statuses.after_command(decision)
        if self._next_set is not None:
            self._use_next_set()
        if plans:
            self._filter._prepare()

    def _on_nominal(self, labelled: tuple[str, Sequence[float]]) -> None:
        before = self._filter.input_reasons
        self._filter.set_nominal(labelled[1], self.now())
        self.statuses.after_input(changed=self._filter.input_reasons != before)

    def _on_set(self, data: bytes) -> None:
        self._next_set = deserialize_message(data, Zonotope)
        self._offer_next_set()

    def _offer_next_set(self) -> None:
        waiting = self._next_set
        if waiting is not None and not self.pace.defers(waiting, self._filter.decision.stamp):
            self._use_next_set()

    def _use_next_set(self) -> None:
        message, self._next_set = self._next_set, None
        self._filter.set_parameters(read_set(message), self.now())
        self.statuses.after_input(changed=True)

    def _on_flood(self, waiting: list[Arrival]) -> list[Arrival]:
        self.statuses.health.report([_FLOODED])
        return newest_of_each(waiting)

    def _watch(self) -> None:
        self._offer_next_set()
        if (fallback := self._filter.watch(self.now())) is not None:
            self._commands.send(fallback)
        self.statuses.after_watch()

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
        self._commands.send(decision)
        self.statuses.publish(decision)
        self._commands.flush()
