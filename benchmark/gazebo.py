"""Run `gazebo.launch.py robot:=arm` headless, and report what the arm did.

It needs a ROS distribution with ros_gz, and a colcon build of this package. The exit code is 1 if a
limit was passed or θ was lost.
"""

import argparse
import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.experimental import EventsExecutor
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmark.isolation import isolated_ros
from benchmark.report import machine, section
from raceb_ros.errors import RacebError
from raceb_ros.inputs.command_label import parse_label
from raceb_ros.installation.share import share_path
from raceb_ros.models.loading import Robot, load_robot
from raceb_ros.msg import FilterStatus, Zonotope
from raceb_ros.nodes.plumbing.messages import read_set, reliable, to_stamp
from raceb_ros.numerics.arrays import Vector
from raceb_ros.samples import NANOSECONDS
from raceb_ros.settings import load_settings
from raceb_ros.simulation.work import _true_dynamics
from raceb_ros.text.percent import percent

_STEP = 1_000_000
_PATIENCE = 180.0  # Seconds without a state, or without the filter.
_SAME_TORQUE = 1e-5
_LOOK_BACK = 200


@dataclass
class Run:
    """Every message. The figures count from the filter's first answer."""

    states: list[Any] = field(default_factory=list)
    statuses: list[Any] = field(default_factory=list)
    commands: list[Any] = field(default_factory=list)
    sets: list[Any] = field(default_factory=list)
    start: int = 0
    wall_seconds: float = 0.0
    log: str = ""


@contextlib.contextmanager
def _launched(log: Path, arguments: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
    command = ["ros2", "launch", "raceb_ros", "gazebo.launch.py", "robot:=arm", "headless:=true"]
    with log.open("w") as file:
        process = subprocess.Popen(
            [*command, "visualizer:=false", *arguments], start_new_session=True,
            env=os.environ | {"GZ_PARTITION": log.parent.name, "PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL, stdout=file, stderr=file,
        )  # fmt: skip
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def record(seconds: float, arguments: list[str]) -> Run:
    """Launch, and listen for that many simulated seconds."""
    run = Run()
    with isolated_ros() as (folder, context), _launched(folder / "log", arguments) as launch:
        node, executor = rclpy.create_node("run", context=context), EventsExecutor(context=context)
        executor.add_node(node)
        for kind, topic, messages in (
            (JointState, "joint_states", run.states),
            (FilterStatus, "filter_status", run.statuses),
            (Float64MultiArray, "command", run.commands),
            (Zonotope, "zonotope", run.sets),
        ):
            node.create_subscription(kind, topic, messages.append, reliable(5000))
        began = heard_at = time.monotonic()
        now = 0
        while not run.start or now < run.start + seconds * NANOSECONDS:
            executor.spin_once(0.1)
            if run.start and _stamp(run.states[-1]) > now:
                now, heard_at = _stamp(run.states[-1]), time.monotonic()
            elif not run.start and run.states and run.statuses and run.statuses[-1].state:
                run.start, began = _stamp(run.statuses[-1]), time.monotonic()
            if launch.poll() is not None or time.monotonic() - heard_at > _PATIENCE:
                raise RacebError(f"the launch failed:\n{(folder / 'log').read_text()[-3000:]}")
        run.wall_seconds, run.log = time.monotonic() - began, (folder / "log").read_text()
        executor.shutdown()
    run.states = [each for each in run.states if _stamp(each) >= run.start]
    return run


def _stamp(message: Any) -> int:
    return to_stamp(message.header.stamp)


def command_ages(run: Run, robot: Robot) -> Vector:
    """For each step, the seconds from the state that its oldest torque answers to the step's end.

    Gazebo does not report the torques, so they are worked out from the states, and matched with the
    newest equal command. A step with no match is infinite.
    """
    dynamics = _true_dynamics(robot, np.array(robot.settings.sim.theta))
    labels = [parse_label(each.layout.dim[0].label) for each in run.commands]
    stamps = np.array([label[0] for label in labels if label])
    sent = np.array([each.data for each, label in zip(run.commands, labels, strict=True) if label])
    ages = []
    for before, after in zip(run.states, run.states[1:], strict=False):
        newest = np.searchsorted(stamps, _stamp(before), "right")
        if _stamp(after) - _stamp(before) != _STEP or newest < _LOOK_BACK:
            continue
        velocity = np.array(before.velocity)
        inertia, bias = dynamics.inertia_and_bias(np.array(before.position), velocity)
        acceleration = (after.velocity - velocity) * NANOSECONDS / _STEP
        torque = inertia @ acceleration + bias + dynamics.viscous * velocity
        recent = slice(newest - _LOOK_BACK, newest)
        equal = np.abs(sent[recent] - torque) < _SAME_TORQUE
        answered = np.where(equal, stamps[recent, None], -np.inf).max(axis=0).min()
        ages.append((_stamp(after) - answered) / NANOSECONDS)
    return np.array(ages)


def report(run: Run, robot: Robot) -> tuple[str, bool]:
    """The run as Markdown tables, and whether it kept every limit and θ."""
    settings, theta = robot.settings, np.array(robot.settings.sim.theta)
    limits, span = settings.limits, (_stamp(run.states[-1]) - run.start) / NANOSECONDS
    position = np.array([each.position for each in run.states])
    speed = np.abs([each.velocity for each in run.states]).max(axis=0) / limits.velocity
    room = np.minimum(position - limits.position_min, limits.position_max - position).min(axis=0)
    passed = room.min() < 0 or speed.max() > 1
    sets = [read_set(each) for each in run.sets]
    held = sum(each.box.contains(theta) and each.zonotope.contains(theta) for each in sets)
    lasted = np.diff(np.maximum.accumulate([max(_stamp(each), run.start) for each in run.statuses]))
    reasons: Counter[str] = Counter()
    for status, share in zip(run.statuses, lasted / lasted.sum(), strict=False):
        reasons[status.reason or "no reason given"] += 0 if status.certified else share
    outcome = [
        ("simulated time, and its speed", f"{span:.1f} s at {span / run.wall_seconds:.2f}"),
        ("time certified", percent(1 - reasons.total(), 2)),
        ("a limit was passed", "YES" if passed else "no"),
        ("sets that held θ", f"{held} of {len(sets)}"),
        ("payload_mass", f"{run.sets[-1].lower[0]:.3f} to {run.sets[-1].upper[0]:.3f} kg"),
        *(("safe work", line) for line in re.findall(r"The safe work (.*)\. Now", run.log)),
    ]
    if run.commands:
        ages, bounds = command_ages(run, robot), settings.bounds
        spread = np.percentile(1e3 * ages, [50, 99.9, 100], method="higher")
        outcome += [
            (
                "age of the acting command: median, 99.9%, most",
                "{:g}, {:g}, {:g} ms".format(*spread),
            ),
            (
                "steps past a command's proof",
                f"{(ages > bounds.period + bounds.delay).sum()} of {len(ages)}",
            ),
        ]
    joints = zip(settings.joints, map(percent, speed), map("{:.4f}".format, room), strict=True)
    causes = [(reason, f"{share:.2%}") for reason, share in (+reasons).most_common()]
    tables = [
        section("The arm in Gazebo", ("measure", "value"), outcome),
        section("Not certified", ("reason", "share of time"), causes or [("none", "0%")]),
        section("Joints", ("joint", "top speed / limit", "least room to a limit"), joints),
    ]
    return "\n\n".join(tables), not passed and held == len(sets)


def main() -> int:
    """Run what the command line asks for."""
    parser = argparse.ArgumentParser("python -m benchmark.gazebo", description=__doc__)
    parser.add_argument("--seconds", type=float, default=30.0, help="of simulated time (30)")
    parser.add_argument("arguments", nargs="*", help="for the launch file, such as bypass:=true")
    options, computer = parser.parse_args(), machine()
    if not 1 <= options.seconds <= 600:
        parser.error("--seconds must be from 1 to 600")
    try:
        run = record(options.seconds, options.arguments)
    except RacebError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    text, kept = report(run, load_robot(load_settings(share_path("config", "gazebo_arm.yaml"))))
    print(f"{computer}\n\n{text}")
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
