"""What the launch files do with their arguments, good and bad."""

import re

import pytest

from raceb_ros.installation.share import share_path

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
        ("gazebo", {"robot": "leg"}, "robot:=leg is neither pendulum nor arm"),
        ("gazebo", {"robot": "arm", "rviz": "true"}, "needs the ROS package robot_state_publisher"),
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
