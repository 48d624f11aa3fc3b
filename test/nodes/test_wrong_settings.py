"""How the executables take their parameters."""

import subprocess

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from raceb_ros.installation.share import executable_path, share_path
from support.ros import DEADLINE, shipped

NODES = ("estimator", "safety_filter", "pendulum_sim")


def refusal(node, *arguments):
    """The one line with which the node stops."""
    settings = share_path("config", "pendulum.yaml")
    command = [executable_path(node), "--ros-args", "--params-file", settings, *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE, check=False)
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    (line,) = result.stderr.splitlines()
    assert line.startswith("error: ")
    return line


@pytest.mark.parametrize(
    ("node", "name", "value"),
    [
        pytest.param("safety_filter", "limits.efort", "20", id="unknown name"),
        pytest.param("safety_filter", "limits.velocity", "[1, 2.5]", id="wrong length"),
        pytest.param("estimator", "bounds.delay", ".nan", id="NaN"),
        pytest.param("pendulum_sim", "prior.lower", "[16, 0.0]", id="lower above upper"),
        *(pytest.param(node, "limits.effort", "[8]", id=f"weak torque, {node}") for node in NODES),
    ],
)
def test_wrong_setting_stops_the_node_with_one_line_that_names_it(tmp_path, node, name, value):
    path = tmp_path / "wrong.yaml"
    path.write_text(f"/**:\n  ros__parameters:\n    {name}: {value}\n")
    # The filter reads a file and the others the command line, to cover both at no extra cost.
    arguments = ["--params-file", path] if node == "safety_filter" else ["-p", f"{name}:={value}"]
    assert name in refusal(node, *arguments)


def test_missing_file_is_named():
    assert "absent.yaml" in refusal("estimator", "--params-file", "absent.yaml")


def test_later_value_wins_whatever_its_type_and_whole_numbers_are_reals(make_probe, tmp_path):
    path = tmp_path / "whole.yaml"
    path.write_text(
        "/**:\n  ros__parameters:\n    limits: {effort: 30, velocity: [9]}\n"
        "    prior: {lower: [0, -0.5], upper: [1, 1]}\n"
        "/**/safety_filter:\n  ros__parameters:\n    timeouts.state: 2.0\n"
    )
    rules = [
        "prior.upper:=[12, 4.5]",
        "timeouts.state:=1",
        "limits.effort:=25.5",
        "safety_filter:sim.theta:=[9, 0.5]",
        "estimator:sim.theta:=[1, 1]",
        "estimator.stack_size:=30.0",
    ]
    expected = {
        "limits.effort": [25.5],
        "limits.velocity": [9.0],
        "prior.lower": [0.0, -0.5],
        "prior.upper": [12.0, 4.5],
        "timeouts.state": 1.0,
        "sim.theta": [9.0, 0.5],
        "estimator.stack_size": 30,
    }
    probe = make_probe(shipped())
    arguments = [part for rule in rules for part in ("-p", rule)]
    probe.start("safety_filter", "--params-file", str(path), *arguments)
    values = probe.call("safety_filter/get_parameters", GetParameters, names=list(expected)).values
    assert repr(dict(zip(expected, map(parameter_value_to_python, values), strict=True))) == repr(
        expected
    )
