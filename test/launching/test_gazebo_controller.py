"""The controller that gazebo.launch.py starts, with the test as the filter and the bridge."""

import itertools
import math
import subprocess
import sys

import pytest
from std_msgs.msg import Float64, Float64MultiArray, Header

from raceb_ros.installation.share import share_path
from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.messages import to_time
from support.gazebo import BRIDGE, running_controller
from support.ros import joint_state, shipped

TORQUES = BRIDGE["Float64"]["ros_topic_name"]
SECOND = 1_000_000_000


def test_push_begins_a_second_after_the_filter_answers_and_again_after_a_reset(
    make_probe, tmp_path
):
    probe = make_probe(shipped("gazebo"))
    push, half_period = probe.settings.limits.effort[0], probe.settings.sim.nominal_period / 2
    probe.listen(TORQUES, Float64)
    nominals = probe.listen("nominal_command", Float64MultiArray)

    def statuses_from(seconds):
        """The controller answers each stamp once, so a lost status is followed by a later one."""
        stamps = itertools.count(round(seconds * SECOND))

        def send():
            header = Header(stamp=to_time(next(stamps)))
            probe.publish("filter_status", FilterStatus(header=header, state=FilterStatus.PASSING))

        return send

    def expect(seconds, torque):
        probe.wait_until(
            lambda: nominals and nominals[-1].data[0] == torque, statuses_from(seconds)
        )

    with running_controller(probe, tmp_path):
        expect(100.0, 0.0)
        assert not any(each.data[0] for each in nominals)
        expect(101.1, push)
        expect(101.1 + half_period, -push)
        expect(0.1, 0.0)
        expect(1.2, push)


def test_bypass_hands_only_sound_commands_to_the_bridge(make_probe, tmp_path):
    probe = make_probe(shipped("gazebo", {"filter.shadow": True, "sim.nominal": "external"}))
    torques = probe.listen(TORQUES, Float64)
    commands = itertools.cycle([[math.nan], [], [1.0, 2.0], [0.5]])
    with running_controller(probe, tmp_path):
        probe.wait_until(
            lambda: len(torques) >= 3,
            lambda: probe.publish("nominal_command", Float64MultiArray(data=next(commands))),
            every=0.02,
        )
    assert {each.data for each in torques} == {0.5}


def test_work_holds_the_arms_first_pose_against_gazebos_state(make_probe, tmp_path):
    pytest.importorskip("support.arms", reason="the arm extra is not installed")
    probe = make_probe(shipped("gazebo_arm"))
    nominals, stamps = probe.listen("nominal_command", Float64MultiArray), itertools.count(1)

    def send():
        rest = (0.0,) * 4
        state = joint_state(next(stamps), (0.1, *rest[1:]), rest, rest, probe.settings.joints)
        probe.publish("joint_states", state)

    with running_controller(probe, tmp_path):
        probe.wait_until(lambda: nominals, send)
    assert nominals[0].data[0] < -1
    assert nominals[0].data[1:] == pytest.approx([0, 0, 0], abs=1e-9)


def test_ramming_is_refused_since_gazebo_has_no_obstacles(tmp_path):
    command = [sys.executable, "-m", "raceb_ros.nodes.simulators.gazebo_controller", "--ros-args"]
    command += ["--params-file", share_path("config", "gazebo.yaml")]
    command += ["-p", "sim.nominal:=work_then_ram"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 2
    assert "work_then_ram needs the built-in plant" in done.stderr
