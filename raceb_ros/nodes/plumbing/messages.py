"""Conversions between ROS messages and the core's values, and each topic's quality of service."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from raceb_ros.estimation import Estimate
from raceb_ros.faults import Fault
from raceb_ros.inputs.command_label import parse_label
from raceb_ros.msg import FilterStatus, ParameterEstimate
from raceb_ros.msg import Zonotope as ZonotopeMessage
from raceb_ros.nodes.plumbing.cdr import decode_array
from raceb_ros.safety import Decision
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.sets import Box, ParameterSet, Zonotope
from raceb_ros.text import plain

_LAST_STAMP = 2**31 * NANOSECONDS - 1


def reliable(depth: int) -> Any:
    """For what we publish: it reaches reliable and best-effort subscribers alike."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


def best_effort(depth: int) -> Any:
    """For what we subscribe to: it hears either kind of publisher, and never holds one up."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def to_time(stamp: int) -> Any:
    """A ``builtin_interfaces/Time`` from nanoseconds."""
    # A message whose nanosec field exceeds a second can bring a stamp that does not fit.
    seconds, nanoseconds = divmod(min(stamp, _LAST_STAMP), NANOSECONDS)
    return Time(sec=seconds, nanosec=nanoseconds)


def to_stamp(time: Any) -> int:
    """Nanoseconds from a ``builtin_interfaces/Time``."""
    stamp: int = time.sec * NANOSECONDS + time.nanosec
    return stamp


class StateReader:
    """Picks our joints out of each ``JointState`` by name."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = list(joints)

    def read(self, message: Any) -> Sample | Fault:
        """The sample, or why there is none. An effort that is missing is left empty."""
        names, position, velocity = message.name, message.position, message.velocity
        effort = message.effort if len(message.effort) == len(names) else ()
        if names != self._joints:
            counts = [names.count(joint) for joint in self._joints]
            if names and not any(counts):
                return Fault.STATE_FOREIGN
            if set(counts) != {1} or not len(names) == len(position) == len(velocity):
                return Fault.STATE_INCOMPLETE
            order = [names.index(joint) for joint in self._joints]
            position, velocity = [position[i] for i in order], [velocity[i] for i in order]
            effort = [effort[i] for i in order] if effort else ()
        stamp = to_stamp(message.header.stamp)
        return Sample(stamp, position, velocity, effort) if stamp else Fault.STAMP_ZERO

    def lack(self, message: Any) -> str:
        """What a state lacks, in words, if anything."""
        names = list(message.name)
        if missing := [joint for joint in self._joints if joint not in names]:
            return (
                f"it lacks {plain(', '.join(missing), 200)}, and one message must hold all joints"
            )
        if twice := [joint for joint in self._joints if names.count(joint) > 1]:
            return f"it names {plain(', '.join(twice), 200)} twice"
        short = [
            key for key in ("position", "velocity") if len(getattr(message, key)) != len(names)
        ]
        return f"it lacks a {' and a '.join(short)} for each name" if short else ""


def read_command(data: bytes) -> Command:
    """A command, with the stamp of the state it answers if its label gives one."""
    text, torque = decode_array(data)
    label = parse_label(text)
    return Command(label[0], torque, label[1]) if label else Command(None, torque)


def read_set(message: Any) -> ParameterSet | None:
    """The set in a ``Zonotope`` message, or ``None`` if its arrays do not fit together."""
    size = len(message.center)
    if size == 0 or len(message.generators) == 0 or len(message.generators) % size:
        return None
    zonotope = Zonotope(message.center, np.reshape(message.generators, (size, -1)))
    with np.errstate(all="ignore"):
        box = (
            Box(message.lower, message.upper) if message.lower or message.upper else zonotope.box()
        )
    stamp = to_stamp(message.header.stamp)
    return ParameterSet(zonotope, box, tuple(message.names), message.doubt, stamp)


def set_message(parameters: ParameterSet) -> Any:
    """A ``Zonotope`` message."""
    return ZonotopeMessage(
        header=Header(stamp=to_time(parameters.stamp)),
        center=parameters.zonotope.center.tolist(),
        generators=parameters.zonotope.generators.ravel().tolist(),
        lower=parameters.box.lower.tolist(),
        upper=parameters.box.upper.tolist(),
        names=list(parameters.names),
        doubt=parameters.doubt,
    )


def estimate_message(estimate: Estimate) -> Any:
    """A ``ParameterEstimate`` message."""
    parameters = estimate.parameters
    return ParameterEstimate(
        header=Header(stamp=to_time(parameters.stamp)),
        names=list(parameters.names),
        theta_hat=estimate.theta_hat.tolist(),
        gamma=estimate.gamma.ravel().tolist(),
        lower=parameters.box.lower.tolist(),
        upper=parameters.box.upper.tolist(),
        excitation=estimate.excitation,
        stack_size=estimate.stack_size,
        falsifications=estimate.falsifications,
    )


def status_message(decision: Decision, set_stamp: int) -> Any:
    """A ``FilterStatus`` message."""
    return FilterStatus(
        header=Header(stamp=to_time(decision.stamp)),
        state=int(decision.state),
        reason="; ".join(decision.reasons),
        certified=decision.certified,
        nominal=list(decision.nominal),
        command=list(decision.command),
        margin=[float(value) for value in decision.margin],
        set_stamp=to_time(set_stamp),
    )
