"""Simulated runs, saved as CSV files and bags."""

import functools

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from raceb_ros.inputs.command_label import format_label
from raceb_ros.safety import SafetyFilter
from raceb_ros.settings.parameter_file import format_parameters
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings


@functools.cache
def simulate(settings, duration):
    """Each state of a filtered run, with the command that answered it."""
    rig, guard, run = Rig(from_settings(settings)), SafetyFilter(settings), []
    while rig.time < duration:
        sample = rig.measure()
        guard.set_nominal(rig.scenario.nominal(rig.time), sample.stamp)
        command = guard.step(sample, sample.stamp).command
        run.append((sample, command))
        rig.send(command, sample.stamp)
        rig.step()
    return tuple(run)


def write_settings(path, settings):
    path.write_text(format_parameters({"/**": settings.to_mapping()}), encoding="utf-8")
    return path


def write_csv(path, run, source="effort"):
    count = len(run[0][0].position)
    roles = ("position", "velocity", "torque")
    names = [f"{role}{joint if count > 1 else ''}" for role in roles for joint in range(count)]
    lines = [",".join(["time [ns]", *names])]
    for (stamp, position, velocity, effort), command in run:
        values = (*position, *velocity, *(effort if source == "effort" else command))
        lines.append(",".join([str(stamp), *(repr(float(value)) for value in values)]))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_bag(path, run, joints, storage="MCAP", controller=None):
    """States on /joint_states, and the filter's labelled commands on /command.

    With ``controller``, the commands are on that topic and have no label.
    """
    store = get_typestore(Stores.ROS2_HUMBLE)
    time, header, state, dimension, layout, array = (
        store.types[name.replace("/", "/msg/")]
        for name in (
            "builtin_interfaces/Time",
            "std_msgs/Header",
            "sensor_msgs/JointState",
            "std_msgs/MultiArrayDimension",
            "std_msgs/MultiArrayLayout",
            "std_msgs/Float64MultiArray",
        )
    )
    with Writer(path, version=9, storage_plugin=StoragePlugin[storage]) as writer:
        states = writer.add_connection("/joint_states", state.__msgtype__, typestore=store)
        topic = controller or "/command"
        commands = writer.add_connection(topic, array.__msgtype__, typestore=store)
        for count, ((stamp, *values), command) in enumerate(run):
            stamped = header(time(*divmod(stamp, 10**9)), "")
            message = state(stamped, list(joints), *(np.array(each, float) for each in values))
            writer.write(states, 2 * count, store.serialize_cdr(message, states.msgtype))
            label = dimension(format_label(stamp, count), len(joints), len(joints))
            message = array(layout([] if controller else [label], 0), np.array(command, float))
            writer.write(commands, 2 * count + 1, store.serialize_cdr(message, commands.msgtype))
    return path
