"""What the launch files do with their arguments, good and bad."""

import os
import re

import pytest

from raceb_ros.share import share_path
from support.ros import shipped

FILES = sorted(path.name for path in share_path("launch").glob("*.launch.py"))


@pytest.mark.parametrize("file", FILES)
def test_show_args_gives_a_description_and_a_default_for_every_argument(ros2_launch, file):
    launch = ros2_launch(file, "--show-args")
    assert launch.exit_code() == 0
    names = re.findall(r"^ +'(\w+)':$", launch.log, re.MULTILINE)
    described = re.findall(r"'(\w+)':\n +.+\.\n +\(default: '.*'\)", launch.log)
    assert described == names
    assert {"settings", "namespace", "rviz", "plot"} <= set(names)


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        ("pendulum", {"settings": "absent.yaml"}, "absent.yaml"),
        ("pendulum", {"nominal": "wobble"}, "sim.nominal"),
        ("pendulum", {"rviz": "true"}, "needs the ROS package rviz2"),
        ("pendulum", {"plot": "true"}, "needs the ROS package rqt_plot"),
        ("robot", {"shadow": "flase"}, "shadow:=flase is neither true nor false"),
        (
            "robot",
            {"shadow": "false", "namespace": "a", "nominal_command": "/a/u", "command": "u"},
            "would obey unfiltered torques",
        ),
        ("gazebo", {"world": "absent.sdf"}, "absent.sdf is not a file"),
        ("gazebo", {}, "needs the ROS package ros_gz_sim"),
    ],
)
def test_mistake_is_named_before_anything_starts(
    ros2_launch, monkeypatch, tmp_path, file, arguments, message
):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))  # No other package is installed.
    launch = ros2_launch(f"{file}.launch.py", **arguments)
    assert launch.exit_code() != 0
    assert message in launch.log
    assert "Traceback" not in launch.log
    assert not launch.started


def test_viewers_get_the_shipped_layout_and_curves_in_the_robots_namespace(
    ros2_launch, make_probe, monkeypatch, tmp_path
):
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    for name in ("rviz2", "rqt_plot"):  # Each prints its arguments in place of opening a window.
        (index / name).touch()
        (tmp_path / "share" / name).mkdir()
        program = tmp_path / "lib" / name / name
        program.parent.mkdir(parents=True)
        program.write_text(f'#!/bin/sh\necho "{name} got $*"\n')
        program.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    probe = make_probe(shipped("robot"))
    namespace = probe.group.namespace
    launch = ros2_launch("robot.launch.py", namespace=namespace, rviz="true", plot="true")
    launch.wait_until(probe, lambda: launch.log.count("rqt_plot got") == 3)

    assert f"rviz2 got -d {share_path('rviz', 'raceb.rviz')} " in launch.log
    assert f"__ns:={namespace} " in re.search("rviz2 got .*", launch.log)[0]
    topics = set(re.findall(r" (/\S+)/data\[\d\]", launch.log))
    assert {f"{namespace}/plot/{name}" for name in ("position", "filtered", "theta_hat")} <= topics
    launch.wait_until(probe, lambda: all(map(probe.node.count_publishers, topics)))
