"""gazebo.launch.py under `ros2 launch`, wherever ros_gz is installed.

Gazebo waits for no node, so whether the limits hold is left to the lock-step test with MuJoCo.
"""

import os

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from sensor_msgs.msg import JointState

from raceb_ros.msg import FilterStatus, ParameterEstimate
from support.ros import shipped


@pytest.fixture(autouse=True)
def _ros_gz(ros2_launch):
    installed = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else {}
    if not {"ros_gz_sim", "ros_gz_bridge"} <= installed.keys():
        pytest.skip("needs ros_gz_sim and ros_gz_bridge")


def test_torque_moves_only_the_pendulum_of_its_own_namespace(ros2_launch, make_probe):
    pushed, idle = make_probe(shipped("gazebo")), make_probe(shipped("gazebo"))
    moving = pushed.listen("joint_states", JointState)
    statuses = idle.listen("filter_status", FilterStatus)

    def start(probe, nominal):
        options = {"headless": "true", "visualizer": "false", "nominal": nominal}
        return ros2_launch("gazebo.launch.py", namespace=probe.group.namespace, **options)

    first = start(idle, "zero")
    first.wait_until(idle, lambda: any(status.certified for status in statuses))
    second = start(pushed, "push")
    second.wait_until(pushed, lambda: moving and abs(moving[-1].position[0]) > 0.3)
    resting = idle.listen("joint_states", JointState)
    first.wait_until(idle, lambda: len(resting) > 100)
    assert all(abs(state.position[0]) < 1e-6 for state in resting)

    for launch in (second, first):
        assert launch.interrupt() == 0
        assert "Traceback" not in launch.log


def test_arm_works_and_its_load_is_learned(ros2_launch, make_probe):
    pytest.importorskip("support.arms", reason="the arm extra is not installed")
    probe = make_probe(shipped("gazebo_arm"))
    states = probe.listen("joint_states", JointState)
    estimates = probe.listen("estimate", ParameterEstimate)
    launch = ros2_launch(
        "gazebo.launch.py", robot="arm", headless="true", namespace=probe.group.namespace
    )
    launch.wait_until(probe, lambda: states and abs(states[-1].position[0]) > 0.3)
    launch.wait_until(probe, lambda: estimates and estimates[-1].lower[0] > 0.3)
    assert estimates[-1].lower[0] < probe.settings.sim.theta[0] < estimates[-1].upper[0]
    assert launch.interrupt() == 0
    assert "Traceback" not in launch.log
