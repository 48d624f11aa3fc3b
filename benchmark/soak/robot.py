"""A simulated robot and its controller, in lock step with the real estimator and filter."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from benchmark.nodes.session import Session
from benchmark.nodes.tape import PERIOD, restamped
from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus, ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing.cdr import encode_array
from raceb_ros.nodes.plumbing.messages import read_command, to_stamp, to_time
from raceb_ros.numerics.arrays import Vector
from raceb_ros.samples import NANOSECONDS, OverriddenSample, Sample
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import Scenario

_STATES_PER_TICK = 10  # Of the clock and the controller.
_MOST_AHEAD = 300  # States by which the robot may lead the estimator.


class Robot:
    """Sends a state, waits for its command, and moves. It keeps count of what must not happen."""

    def __init__(self, link: Session, scenario: Scenario) -> None:
        self.link, self.rig = link, Rig(scenario, 1000 * NANOSECONDS)
        self.settings = scenario.settings
        self._commands = link.listen(Float64MultiArray, "command")
        self._statuses = link.listen(FilterStatus, "filter_status")
        self._estimates = link.listen(ParameterEstimate, "estimate")
        self._send_state = link.publisher(JointState, "joint_states")
        self._send_nominal = link.publisher(Float64MultiArray, "nominal_command")
        self._send_clock = link.publisher(Clock, "clock")
        self.send_set = link.publisher(Zonotope, "zonotope")
        self.reset = link.node.create_client(Trigger, "estimator/reset")
        self._state = JointState(name=self.settings.joints)
        self._unlearned: deque[int] = deque()
        self._clock = self._held_until = 0
        self._held: Sequence[float] | None = None
        self.offset = 0
        """What the stamps and the clock are ahead of the plant's own time."""
        self.last = Sample(0, (), ())
        self.states = self.surplus = self.fallbacks = 0
        self.sets = self.missed = self.falsifications = 0
        self.reasons: set[Fault] = set()
        self.poses: list[Vector] = []
        self.optional: set[int] = set()
        """Stamps that may be answered once, or not at all."""

    def connect(self) -> None:
        """Stand still until both nodes have answered, then leave a gap in the stamps."""
        link, sample = self.link, self.rig.measure()

        def send() -> None:
            self.offset += 100 * PERIOD
            self.set_clock(sample.stamp + self.offset)
            self.send_state(sample._replace(stamp=sample.stamp + self.offset))

        def answered() -> bool:
            self._take_estimates()
            stamps = [read_command(data).stamp for _, data in self._commands]
            return bool(self.sets and self._statuses and sample.stamp + self.offset in stamps)

        link.connect()
        link.wait_until(self.reset.service_is_ready)
        link.repeat_until(lambda: self._commands and (answered() or self.sets), send)
        send()
        link.wait_until(answered)
        self._commands.clear()
        self.offset += 100 * PERIOD

    def step(self, reported: Callable[[Sample], Sample] = lambda sample: sample) -> None:
        """One period. ``reported`` is what the driver makes of the state."""
        rig, sample = self.rig, reported(self.rig.measure())
        sample = sample._replace(stamp=sample.stamp + self.offset)
        if self.states % _STATES_PER_TICK == 0:
            self.set_clock(max(sample.stamp, self._clock))
            held = self.states < self._held_until
            if (nominal := self._held if held else rig.scenario.nominal(rig.time)) is not None:
                self._send_nominal(encode_array("", nominal))
        rig.send(self.exchange(sample), rig.stamp)
        rig.step()
        if self.states % _STATES_PER_TICK == 0:
            self.poses.append(np.array(rig.scenario.plant.position))

    def exchange(self, sample: Sample) -> Sequence[float]:
        """Send a state that the filter must accept, and return the command that answers it."""
        self.send_state(sample)
        self.last, self.states = sample, self.states + 1
        self._unlearned.append(sample.stamp)
        torque = None
        while torque is None:
            self.link.wait_until(lambda: self._commands)
            torque = self.take_commands(sample.stamp)
        self.link.wait_until(lambda: self._take_estimates() <= _MOST_AHEAD)
        while self._statuses:
            reason = deserialize_message(self._statuses.pop()[1], FilterStatus).reason
            self.reasons.update(fault for fault in Fault if fault.value in reason)
        return torque

    def take_commands(self, awaited: int | None = None) -> Sequence[float] | None:
        """The first answer to the awaited stamp. Any other answer is one too many."""
        torque = None
        for _, data in self._commands:
            command = read_command(data)
            if command.stamp is None:
                self.fallbacks += 1
            elif command.stamp == awaited and torque is None:
                torque = command.torque
            elif command.stamp in self.optional:
                self.optional.remove(command.stamp)
            else:
                self.surplus += 1
        self._commands.clear()
        return torque

    def send_state(self, sample: Sample, names: Sequence[str] | None = None) -> None:
        """Publish a state, of our joints unless others are named."""
        state = self._state
        state.name = self.settings.joints if names is None else names
        state.header.frame_id = "raceb_overridden" if type(sample) is OverriddenSample else ""
        _, state.position, state.velocity, state.effort = sample
        self._send_state(restamped(serialize_message(state), sample.stamp))

    def set_clock(self, stamp: int) -> None:
        """Publish simulated time."""
        self._clock = stamp
        self._send_clock(Clock(clock=to_time(stamp)))

    def hold_nominal(self, torque: Sequence[float] | None, states: int) -> None:
        """Have the controller send this for a while, or nothing."""
        self._held, self._held_until = torque, self.states + states

    def _take_estimates(self) -> int:
        """Check the new estimates, and return by how many states the newest is behind."""
        for _, data in self._estimates:
            estimate, theta = deserialize_message(data, ParameterEstimate), self.rig.scenario.theta
            holds = np.all((estimate.lower <= theta) & (theta <= estimate.upper))
            self.sets, self.missed = self.sets + 1, self.missed + (not holds)
            self.falsifications = estimate.falsifications
            if (stamp := to_stamp(estimate.header.stamp)) in self._unlearned:
                while self._unlearned.popleft() != stamp:
                    pass
        self._estimates.clear()
        return len(self._unlearned)
