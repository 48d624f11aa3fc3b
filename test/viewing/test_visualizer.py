import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from rcl_interfaces.srv import GetParameters
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from raceb_ros.installation.share import share_path
from raceb_ros.models.loading import load_robot
from raceb_ros.msg import FilterStatus, ParameterEstimate, Zonotope
from raceb_ros.settings import Settings
from raceb_ros.viewing.curves import plots
from support.ros import joint_state, shipped

INPUTS = ("joint_states", "filter_status", "zonotope", "estimate")
BOX = {"lower": [9.0, 0.0], "upper": [11.0, 0.5]}
SET = {"center": [10.0, 0.25], "generators": [1.0, 0.0, 0.0, 0.25]}
GOOD = [
    ("joint_states", joint_state(5, [7.0, 0.5], [0, 0], [], ["other", "hinge"])),
    ("joint_states", joint_state(5, names=["other"])),
    ("filter_status", FilterStatus(state=2, certified=True, nominal=[20.0], command=[-3.0])),
    ("zonotope", Zonotope(**SET, **BOX)),
    ("estimate", ParameterEstimate(theta_hat=[9.75, 0.125], **BOX)),
]
BROKEN = [
    ("joint_states", joint_state(5, [math.nan])),
    ("joint_states", joint_state(5, [])),
    ("filter_status", FilterStatus(state=200)),
    ("zonotope", Zonotope()),
    ("zonotope", Zonotope(center=[1.0], generators=[1.0])),
    ("zonotope", Zonotope(center=[1.0, 1.0], generators=[math.inf, 1.0], **BOX)),
    ("zonotope", Zonotope(**SET, lower=[0.0])),
    ("zonotope", Zonotope(**SET, lower=[9.5, 0.0], upper=[10.0, 0.5], names=["a", "b"])),
    ("estimate", ParameterEstimate()),
    ("estimate", ParameterEstimate(theta_hat=[math.nan, 1e300], **BOX)),
]


def rviz_settings():
    return yaml.safe_load(share_path("rviz", "raceb.rviz").read_text())["Visualization Manager"]


def words(arrays):
    return "\n".join(each.text for array in arrays[-1:] for each in array.markers if each.text)


def send(probe, messages):
    for topic, message in messages:
        probe.publish(topic, message)


def subscribers(probe, topic):
    return probe.node.get_subscriptions_info_by_topic(f"{probe.group.namespace}/{topic}")


def test_draws_only_while_someone_listens_and_ignores_broken_messages(
    make_probe, assert_rviz_accepts
):
    probe = make_probe(shipped(), "visualizer", sim_time=True)
    topic = rviz_settings()["Displays"][0]["Topic"]["Value"]
    assert rviz_settings()["Global Options"]["Fixed Frame"] == probe.settings.visualizer.frame
    probe.wait_until(lambda: probe.node.count_publishers(f"{probe.group.namespace}/{topic}"))
    assert not any(subscribers(probe, name) for name in INPUTS)

    arrays = probe.listen(topic, MarkerArray)
    probe.wait_until(lambda: "NO STATUS" in words(arrays))
    expected = ["FILTERING, certified", "hinge\n0.500", "set: gravity 9 to 11", "gravity 9.75"]
    probe.wait_until(lambda: all(x in words(arrays) for x in expected), lambda: send(probe, GOOD))

    for broken in BROKEN:  # One to a drawing, or a later one would hide it.
        arrays.clear()
        probe.publish(*broken)
        probe.wait_until(lambda: len(arrays) >= 2)
        assert all(each in words(arrays) for each in expected[1:])
        assert_rviz_accepts(arrays[-1])
    probe.wait_until(lambda: "STALE" in words(arrays), lambda: send(probe, BROKEN))

    probe.node.destroy_subscription(next(probe.node.subscriptions))
    probe.wait_until(lambda: not any(subscribers(probe, name) for name in INPUTS))
    again = probe.listen(topic, MarkerArray)
    probe.wait_until(lambda: all(x in words(again) for x in expected), lambda: send(probe, GOOD))
    niceness = os.getpriority(os.PRIO_PROCESS, probe.group.processes["visualizer"].pid)
    assert niceness == min(os.nice(0) + 10, 19)
    clock = probe.call("visualizer/get_parameters", GetParameters, names=["use_sim_time"])
    assert [value.bool_value for value in clock.values] == [False]
    assert probe.stop("visualizer") == 0
    assert probe.log("visualizer") == ""


def test_draws_every_kind_of_joint_and_the_chosen_pair_of_many_parameters(
    make_probe, assert_rviz_accepts, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
    settings = Settings.from_mapping(
        {
            "method": "paper",
            "model": "mixed_robot:MixedRobot",
            "joints": ["elbow", "wrist", "lift"],
            "prior": {"lower": [0] * 24, "upper": [30] * 24},
            "limits": {"position_min": [-2, -math.inf, 0], "position_max": [1, math.inf, 0.4]},
            "visualizer.parameters": ["parameter_21", "parameter_3"],
        }
    )
    probe = make_probe(settings, "visualizer")
    center = np.arange(24.0).tolist()
    state = joint_state(5, [0.25, 40, -1], [0] * 3, [], ["lift", "wrist", "elbow"])
    messages = [
        ("joint_states", state),
        ("zonotope", Zonotope(center=center, generators=(np.eye(24) / 2).ravel().tolist())),
        ("estimate", ParameterEstimate(theta_hat=center, lower=center, upper=center)),
    ]
    expected = [
        "elbow\n-1.000\n",
        "wrist\n40.000\n",
        "lift\n0.250 m\n",
        "-2 to 1\nno limits\n0 to 0.4",
        "set: parameter_21 20.5 to 21.5, parameter_3 2.5 to 3.5",
        "parameter_21 21, parameter_3 3",
    ]
    arrays = probe.listen("markers", MarkerArray)
    probe.wait_until(
        lambda: all(each in words(arrays) for each in expected), lambda: send(probe, messages)
    )
    for array in arrays:
        assert_rviz_accepts(array)


def test_every_curve_resolves_as_in_rqt_plot_while_simulated_time_stands_still(make_probe):
    probe = make_probe(shipped(), "visualizer", sim_time=True)
    windows = [
        [re.fullmatch(r"(.*)/(\w+)\[(\d+)]", curve).groups() for curve in plot.curves]
        for plot in plots(load_robot(probe.settings))
    ]
    topics = {topic for window in windows for topic, _, _ in window}
    heard = {topic: probe.listen(topic, Float64MultiArray) for topic in topics}
    probe.wait_until(lambda: all(heard.values()), lambda: send(probe, GOOD))
    assert [
        [getattr(heard[topic][0], field)[int(index)] for topic, field, index in window]
        for window in windows
    ] == [[0.5, -math.pi / 4, math.pi / 4], [20, -3], [9.75, 9, 11, 0.125, 0, 0.5]]
    names = [name for name, _ in probe.node.get_topic_names_and_types()]
    for topic in topics:
        path = f"{probe.group.namespace}/{topic}"
        assert [name for name in names if path.startswith(name)] == [path]
