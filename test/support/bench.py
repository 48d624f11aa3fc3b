"""Drives a real safety filter one state at a time, on a clock that only the test moves."""

import math
import time
from pathlib import Path
from typing import NamedTuple

from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.inputs.command_label import parse_label
from raceb_ros.msg import FilterStatus, Zonotope
from raceb_ros.nodes.plumbing.messages import to_stamp, to_time
from support.robots import OPEN_LOOP
from support.ros import joint_state, shipped

SECOND = 1_000_000_000
PERIOD = 2_000_000
LOG_EVERY = 5.0


class Row(NamedTuple):
    fault: str
    response: str
    reason: str
    state: str
    clears: str


def documented_rows():
    """The table of responses in docs/reference.md."""
    page = Path(__file__).parents[2] / "docs" / "reference.md"
    section = page.read_text(encoding="utf-8").partition("## Faults")[2].partition("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("|")]
    return [Row(*(cell.strip(" `") for cell in line.split("|")[1:-1])) for line in lines[2:]]


def bench_settings(name="pendulum", changes=None):
    """Shipped settings, with a status for every state."""
    timing = OPEN_LOOP if name == "pendulum" else {}
    return shipped(name, {"filter.status_period": 0, **timing, **(changes or {})})


def assert_logged(probe, name, fault, since):
    """The fault is in the log, and no more often than the throttle allows."""
    probe.wait_until(lambda: fault.value in probe.log(name))
    assert probe.log(name).count(fault.value) <= 1 + (time.monotonic() - since) / LOG_EVERY


class Bench:
    """Plays the robot, the controller and, unless a real one runs, the estimator."""

    def __init__(self, probe):
        self.probe, self.settings = probe, probe.settings
        self.started = time.monotonic()
        self.stamp = 100 * SECOND
        self.rest = [0.0] * len(self.settings.joints)
        self.commands = probe.listen("command", Float64MultiArray)
        self.statuses = probe.listen("filter_status", FilterStatus)
        self.accepted = []
        """The stamp of each state that the filter must have answered."""
        self._place = [self.rest, self.rest]

    def connect(self):
        """Return once states, commands, statuses and the clock all get through."""
        shadow = self.settings.filter.shadow

        def send():
            self.stamp += PERIOD
            self.probe.set_clock(self.stamp)
            self.probe.publish("joint_states", self.state())

        self.probe.wait_until(lambda: self.statuses and (shadow or self.answered()), send)
        self.probe.wait_until(lambda: self.statuses[-1].state != FilterStatus.WAITING, send)
        self.step_until(lambda status: Fault.STATE_EARLY.value not in status.reason)
        self.commands.clear()
        self.accepted.clear()
        return self

    def state(self, stamp=None, **fields):
        rest = {"position": self.rest, "velocity": self.rest, "effort": self.rest}
        fields = {"names": self.settings.joints, **rest, **fields}
        return joint_state(self.stamp if stamp is None else stamp, **fields)

    def step(self, after=PERIOD, age=0, **fields):
        """Send a state that the filter must answer, and return its status.

        To put the robot in another state, it first leaves a gap in which anything could happen.
        """
        place = [fields.get(key, self.rest) for key in ("position", "velocity")]
        if place != self._place and "names" not in fields and self.settings.method == "certified":
            self._place = place
            self.answer(round(self.settings.timeouts.state * SECOND) + PERIOD, **fields)
        return self.answer(after, age, **fields)

    def answer(self, after=PERIOD, age=0, **fields):
        """As `step`, with no such gap."""
        self.stamp += after
        self.accepted.append(self.stamp)
        statuses, commands = len(self.statuses), len(self.commands)
        self.probe.set_clock(self.stamp + age)
        self.probe.publish("joint_states", self.state(**fields))
        status = self.status(lambda each: to_stamp(each.header.stamp) == self.stamp, statuses)
        if not self.settings.filter.shadow:
            self.probe.wait_until(lambda: self.stamp in self.answered(commands))
            label = f"stamp={self.stamp} "
            (command,) = (c for c in self.commands[commands:] if label in c.layout.dim[0].label)
            assert command.data.tobytes() == status.command.tobytes()
        return status

    def step_until(self, condition, send=lambda: None, **fields):
        """Step, with ``send()`` before each state, until a status meets the condition."""
        last = []

        def step():
            send()
            last[:] = [self.step(**fields)]

        self.probe.wait_until(lambda: condition(last[0]), step, every=0)
        return last[0]

    def resume(self):
        """Send good states until one is answered, whatever states came before."""
        start, sent = len(self.statuses), []

        def send():
            self.stamp += PERIOD // 4
            sent.append(self.stamp)
            self.probe.set_clock(self.stamp)
            alive = [q + 1e-9 * len(sent) for q in self.rest]
            self.probe.publish("joint_states", self.state(position=alive))

        self.probe.wait_until(
            lambda: any(to_stamp(each.header.stamp) in sent for each in self.statuses[start:]),
            send,
            every=0.003,
        )

    def status(self, condition, start):
        """Wait for the first status, from index ``start`` on, that meets the condition."""
        return self.probe.wait_until(lambda: next(filter(condition, self.statuses[start:]), None))

    def send(self, topic, message, fault):
        """Publish a message, and return the status that reports its fault."""
        start = len(self.statuses)
        # Of these, the filter reports only a few each second.
        sampled = fault in {Fault.STATE_FOREIGN, Fault.STAMP_REPEATED, Fault.STATE_STRAY}
        return self.probe.wait_until(
            lambda: [each for each in self.statuses[start:] if fault.value in each.reason],
            lambda: self.probe.publish(topic, message),
            every=0.1 if sampled else math.inf,
        )[0]

    def nominal(self, *torque):
        self.probe.publish("nominal_command", Float64MultiArray(data=torque))

    def set_nominal(self, *torque, **fields):
        """Step until the filter uses this nominal command."""
        return self.step_until(
            lambda status: tuple(status.nominal) == torque, lambda: self.nominal(*torque), **fields
        )

    def good_set(self, **changes):
        """A set around the pendulum's true θ."""
        message = Zonotope(
            **{"center": [9.8, 0.2], "generators": [0.1, 0.0, 0.0, 0.1], **changes},
        )
        message.header.stamp = to_time(self.stamp)
        return message

    def settle(self):
        """Give the filter a fresh nominal command and set, until it has nothing to report."""
        parameters = self.good_set()

        def send():
            self.nominal(1.5)
            self.probe.publish("zonotope", parameters)

        def settled(status):
            fresh = status.set_stamp == parameters.header.stamp and list(status.nominal) == [1.5]
            return fresh and status.certified and not status.reason

        return self.step_until(settled, send)

    def answered(self, start=0):
        """The stamps of the states that the commands answer. A fallback answers none."""
        labels = (parse_label(each.layout.dim[0].label) for each in self.commands[start:])
        return [label[0] for label in labels if label]

    def fallbacks(self):
        return [list(each.data) for each in self.commands if not each.layout.dim[0].label]

    def assert_reports(self, status, fault):
        """The status and the log are as docs/reference.md says. Other faults must not clear it."""
        (row,) = (row for row in documented_rows() if row.reason == fault.value)
        assert fault.value in status.reason
        if row.state.isupper():
            assert status.state == getattr(FilterStatus, row.state)
        if self.settings.method == "certified":
            assert status.certified == {"yes": False, "no": True}[row.clears], status.reason
        assert_logged(self.probe, "safety_filter", fault, self.started)

    def assert_commands_are_sound(self):
        """One command for each accepted state and no other, all finite and within the limits."""
        assert self.answered() == self.accepted
        self.assert_commands_are_within_limits()

    def assert_commands_are_within_limits(self):
        for command in self.commands:
            for torque, limit in zip(command.data, self.settings.limits.effort, strict=True):
                assert math.isfinite(torque)
                assert abs(torque) <= limit
