"""The simulated plant, in real time or in lock step."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header

from raceb_ros.errors import SettingsError
from raceb_ros.gate import plausible
from raceb_ros.msg import FilterStatus, Zonotope
from raceb_ros.nodes import messages
from raceb_ros.nodes.base import WAKE_UP, RacebNode, SpinOnce
from raceb_ros.nodes.messages import best_effort, reliable, to_stamp, to_time
from raceb_ros.samples import NANOSECONDS, Command
from raceb_ros.sets import ParameterSet
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Recorder
from raceb_ros.text import plain_path

_FIRST_STAMP = 1_000_000  # Not zero, which means that a state has no stamp.
_CLOCK_PERIOD = 10_000_000
_RESEND_AFTER = 0.5


class _Stopped(Exception):  # noqa: N818  # Not an error.
    """A stop signal came during a wait."""


class SimNode(RacebNode):
    """Publishes a rig's states and a nominal command, and applies the filter's commands."""

    def __init__(self) -> None:
        super().__init__("pendulum_sim")
        self._scenario = from_settings(self.settings)
        self._options = options = self.settings.sim
        if options.trace and not (options.duration and Path(options.trace).parent.is_dir()):
            raise SettingsError(
                f"sim.trace = {plain_path(options.trace)} needs sim.duration and its folder."
            )
        self._nominal: Sequence[float] = [0.0] * len(self.settings.joints)
        self._command = Command(None, self._nominal)
        self._status: Any = None
        self._set: ParameterSet | None = None

        # Discovery keeps this order, so a filter that answers the last of these knows them all.
        if options.lock_step:
            self._clock_publisher = self.create_publisher(Clock, "/clock", reliable(1))
        self._states = self.create_publisher(JointState, "joint_states", reliable(10))
        self.create_subscription(Float64MultiArray, "command", self._on_command, reliable(10))
        self.create_subscription(Zonotope, "zonotope", self._on_set, reliable(10))
        self.create_subscription(FilterStatus, "filter_status", self._on_status, reliable(100))
        self._external = options.nominal == "external"
        if self._external:
            self.create_subscription(
                Float64MultiArray, "nominal_command", self._on_nominal, best_effort(1)
            )
        else:
            self._nominals = self.create_publisher(
                Float64MultiArray, "nominal_command", reliable(1)
            )
        # In shadow mode the filter sends nothing, and the robot obeys its controller.
        self._obeys_filter = not (options.bypass or self.settings.filter.shadow)
        self._rig = Rig(self._scenario, _FIRST_STAMP)

    def spin(self, spin_once: SpinOnce, running: Callable[[], bool]) -> None:
        """Hold still until the filter is up, then run for `sim.duration`."""
        self._spin_once, self._running = spin_once, running
        options = self._options
        try:
            if options.lock_step or self._obeys_filter:
                self.get_logger().info("waiting for the safety filter")
                self._wait_until(lambda: self._status is not None)
            if not options.lock_step:
                self._rig = Rig(self._scenario, self.now())
            recorder = Recorder(self._rig) if options.trace else None
            self._run(recorder)
        except _Stopped:
            return
        if recorder is not None:
            recorder.trace().save(Path(options.trace))

    def _run(self, recorder: Recorder | None) -> None:
        rig, options = self._rig, self._options
        self._set_due = self._clock_due = rig.stamp
        due, recorded, second = time.monotonic(), None, 0
        pace = options.speed if options.lock_step else 1.0
        while rig.time < (options.duration or float("inf")):
            if options.lock_step:
                self._exchange_in_lock_step()
            else:
                self._publish_nominal()
                self._states.publish(self._measure())
            if not self._obeys_filter:
                rig.send(self._nominal, rig.stamp)
            if recorder is not None:
                applied = self._command.torque if self._obeys_filter else self._nominal
                recorder.add_step(self._nominal, applied)
                if self._set is not None and self._set is not recorded:
                    recorder.add_set(recorded := self._set)
                if rig.time >= second + 1:
                    print(second := second + 1, flush=True)  # Progress, for whoever started us.
            # A real robot keeps its own time and catches up. In lock step, lost time stays lost.
            due += 1 / options.rate / pace if pace else 0
            due = max(due, time.monotonic()) if options.lock_step else due
            self._sleep_until(due)
            rig.step()

    def _exchange_in_lock_step(self) -> None:
        """Send each input only after the last has been taken in, so timing cannot matter."""
        stamp, previous = self._rig.stamp, self._nominal
        if stamp >= self._clock_due:
            self._clock_due = stamp + _CLOCK_PERIOD
            self._clock_publisher.publish(Clock(clock=to_time(stamp)))
            previous = ()  # Also repeat an unchanged nominal command, before it times out.
        if not self._external and self._scenario.nominal(self._rig.time) != previous:
            self._status = None
            self._wait_until(self._nominal_was_taken, self._publish_nominal)
        state, updates = self._measure(), stamp >= self._set_due
        self._wait_until(
            lambda: (
                (self.settings.filter.shadow or self._command.stamp == stamp)
                and (not updates or self._set_was_taken(stamp))
            ),
            lambda: self._states.publish(state),
        )
        if updates:
            self._set_due = stamp + round(self.settings.estimator.period * NANOSECONDS)

    def _nominal_was_taken(self) -> bool:
        return self._status is not None and list(self._status.nominal) == self._nominal

    def _set_was_taken(self, stamp: int) -> bool:
        heard = self._set is not None and self._set.stamp == stamp
        return heard and to_stamp(self._status.set_stamp) == stamp

    def _wait_until(
        self, done: Callable[[], bool], send: Callable[[], None] = lambda: None
    ) -> None:
        """Send, and send again now and then: a message is lost while discovery is unfinished."""
        while True:
            send()
            give_up = time.monotonic() + _RESEND_AFTER
            while time.monotonic() < give_up:
                if done():
                    return
                self._serve(WAKE_UP)

    def _sleep_until(self, due: float) -> None:
        while (left := due - time.monotonic()) > 0:
            self._serve(min(left, WAKE_UP))
        if not self._options.lock_step:
            self._serve(0.0)

    def _serve(self, timeout: float) -> None:
        if not self._running():
            raise _Stopped
        self._spin_once(timeout)

    def _measure(self) -> Any:
        stamp, position, velocity, effort = self._rig.measure()
        return JointState(
            header=Header(stamp=to_time(stamp)),
            name=list(self.settings.joints),
            position=position,
            velocity=velocity,
            effort=effort,
        )

    def _publish_nominal(self) -> None:
        if not self._external:
            self._nominal = self._scenario.nominal(self._rig.time)
            self._nominals.publish(Float64MultiArray(data=self._nominal))

    def _fits(self, torque: Sequence[float]) -> bool:
        return len(torque) == len(self.settings.joints) and plausible(torque)

    def _on_command(self, message: Any) -> None:
        command, rig = messages.read_command(message), self._rig
        if not self._fits(command.torque):
            return
        self._command = command
        if self._obeys_filter:
            arrives = 0 if self._options.lock_step else self.now()
            rig.send(command.torque, min(command.stamp or rig.stamp, rig.stamp), arrives)

    def _on_nominal(self, message: Any) -> None:
        if self._fits(message.data):
            self._nominal = message.data

    def _on_status(self, message: Any) -> None:
        self._status = message

    def _on_set(self, message: Any) -> None:
        parameters = messages.read_set(message)
        fits = parameters and len(parameters.zonotope.center) == len(self._scenario.theta)
        if parameters and fits and (self._set is None or parameters.stamp != self._set.stamp):
            self._set = parameters
