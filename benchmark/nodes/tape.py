"""A closed-loop run at 1 kHz, recorded as serialized messages so that playing it costs little."""

import struct
from typing import NamedTuple

from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from benchmark.arms import arm_settings
from benchmark.closed_loop import ClosedLoop
from raceb_ros.inputs.command_label import format_label
from raceb_ros.installation.share import share_path
from raceb_ros.nodes.plumbing.messages import set_message
from raceb_ros.safety import FilterState
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.settings import Settings, load_settings
from raceb_ros.simulation.scenario import from_settings

ROBOTS = ("pendulum", "Panda")
PERIOD = 1_000_000
_STAMP = struct.Struct("<iI")


class Tick(NamedTuple):
    """One period's messages. ``set`` is empty unless the estimator made one."""

    stamp: int
    state: bytes
    nominal: bytes
    command: bytes
    set: bytes


class Tape(NamedTuple):
    """The ticks, and the share of them in which the filter changed the nominal command."""

    settings: Settings
    ticks: list[Tick]
    filtered: float


def robot_settings(robot: str) -> Settings:
    """One of `ROBOTS` at 1 kHz, under a controller that pushes at its limits with full torque."""
    if robot == "Panda":
        return arm_settings("panda")
    pendulum = load_settings(share_path("config", "pendulum.yaml"))
    return pendulum.changed({"sim.rate": NANOSECONDS / PERIOD})


def record(robot: str, count: int) -> Tape:
    """Run the estimator, the filter and the plant without ROS, starting from the prior."""
    settings = robot_settings(robot)
    loop, ticks = ClosedLoop(from_settings(settings)), []
    measure, samples = loop.rig.measure, []

    def measure_and_keep() -> Sample:
        samples.append(measure())
        return samples[-1]

    loop.rig.measure = measure_and_keep
    for number in range(count):
        loop.step()
        stamp, position, velocity, effort = samples.pop()
        state = JointState(
            name=settings.joints, position=position, velocity=velocity, effort=effort
        )
        decision, parameters = loop.filter.decision, loop.estimator.estimate.parameters
        command = Float64MultiArray(data=decision.command)
        command.layout.dim = [MultiArrayDimension(label=format_label(stamp, number))]
        ticks.append(
            Tick(
                stamp,
                restamped(serialize_message(state), stamp),
                serialize_message(Float64MultiArray(data=decision.nominal)),
                serialize_message(command),
                serialize_message(set_message(parameters)) if parameters.stamp == stamp else b"",
            )
        )
    return Tape(settings, ticks, 1 - loop.states[FilterState.PASSING] / count)


def restamped(data: bytes, stamp: int) -> bytes:
    """A serialized message that starts with a header, with another stamp."""
    return data[:4] + _STAMP.pack(*divmod(stamp, NANOSECONDS)) + data[12:]


def stamp_of(data: bytes) -> int:
    """The stamp of a serialized message that starts with a header."""
    seconds, nanoseconds = _STAMP.unpack_from(data, 4)
    return seconds * NANOSECONDS + nanoseconds
