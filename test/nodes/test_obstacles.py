"""Obstacles in the real nodes."""

import pytest

pytest.importorskip("pinocchio", reason="model arm needs the arm extra")

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from raceb_ros.settings.obstacles import MOST_OBSTACLES
from support.ros import shipped


def test_node_declares_the_most_obstacles_from_files_and_the_command_line(make_probe, tmp_path):
    balls = {
        f"{index:03}": {"shape": "sphere", "position": [3, index, 0], "size": 0.1}
        for index in range(MOST_OBSTACLES - 1)
    }
    typed = tmp_path / "typed.yaml"
    typed.write_text(
        "obstacles:\n  2nd bin: {shape: box, position: [5, 0, 0.5], size: [1, 2, 3], ignore: []}\n"
    )
    probe = make_probe(shipped("arm", {"obstacles": balls}))
    probe.start("estimator", "--params-file", str(typed), "-p", "obstacles.007.size:=[1]")
    expected = {
        "obstacles.2nd bin.position": [5.0, 0.0, 0.5],
        "obstacles.2nd bin.rpy": [0.0, 0.0, 0.0],
        "obstacles.2nd bin.size": [1.0, 2.0, 3.0],
        "obstacles.2nd bin.ignore": None,
        "obstacles.007.size": [1.0],
        "obstacles.254.shape": "sphere",
        "collision.self": False,
    }
    values = probe.call("estimator/get_parameters", GetParameters, names=list(expected)).values
    assert dict(zip(expected, map(parameter_value_to_python, values), strict=True)) == expected


@pytest.mark.parametrize("node", ["estimator", "safety_filter", "pendulum_sim", "visualizer"])
def test_unknown_key_stops_a_node_with_one_line(make_probe, node):
    probe = make_probe(shipped("arm", {"obstacles.wall2.shape": "plane"}))
    probe.start(node, "-p", "obstacles.wall2.rpi:=[0, 1, 0]")
    assert probe.exit_code(node) == 2
    assert probe.log(node) == (
        "error: obstacles.wall2.rpi is not a setting. Did you mean obstacles.wall2.rpy?\n"
    )
