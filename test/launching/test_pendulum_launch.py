"""pendulum.launch.py under `ros2 launch`."""

import math
import os
import signal

import pytest
from sensor_msgs.msg import JointState

from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.messages import to_stamp
from support.ros import shipped

LIMIT = math.pi / 4


@pytest.fixture
def probe(make_probe):
    return make_probe(shipped())


@pytest.fixture
def start(ros2_launch, probe):
    return lambda **arguments: ros2_launch(
        "pendulum.launch.py", namespace=probe.group.namespace, **arguments
    )


def test_pendulum_is_held_at_its_limit_and_ctrl_c_ends_every_node_cleanly(start, probe):
    states = probe.listen("joint_states", JointState)
    statuses = probe.listen("filter_status", FilterStatus)
    launch = start()
    launch.wait_until(probe, lambda: states and to_stamp(states[-1].header.stamp) > 1e9)
    launch.wait_until(probe, lambda: statuses and statuses[-1].certified)
    assert 0.85 * LIMIT < max(abs(state.position[0]) for state in states) < LIMIT
    assert probe.node.count_publishers("clock") == 1
    assert probe.node.count_publishers("/clock") == 0

    visualizer = ("visualizer", probe.group.namespace)
    launch.wait_until(probe, lambda: visualizer in probe.node.get_node_names_and_namespaces())
    assert launch.interrupt() == 0
    assert launch.started.keys() == {"estimator", "safety_filter", "visualizer", "pendulum_sim"}
    assert launch.log.count("process has finished cleanly") == 4
    assert "Traceback" not in launch.log


def test_bypass_argument_overrides_the_settings_file(start, probe):
    states = probe.listen("joint_states", JointState)
    launch = start(bypass="true", visualizer="false")
    launch.wait_until(probe, lambda: states and abs(states[-1].position[0]) > LIMIT)
    assert "visualizer" not in launch.started


def test_launch_outlives_the_estimator_but_fails_with_the_filter(start, probe):
    statuses = probe.listen("filter_status", FilterStatus)
    launch = start(lock_step="false", visualizer="false")
    launch.wait_until(probe, lambda: statuses and to_stamp(statuses[-1].set_stamp))

    os.kill(launch.started["estimator"], signal.SIGKILL)
    launch.wait_until(probe, lambda: "The safety filter carries on" in launch.log)
    launch.wait_until(probe, lambda: not to_stamp(statuses[-1].set_stamp))

    os.kill(launch.started["safety_filter"], signal.SIGKILL)
    assert launch.exit_code() != 0
    assert "exited with code -9" in launch.log
    assert launch.log.count("process has finished cleanly") == 1
    assert "Traceback" not in launch.log
