"""robot.launch.py under `ros2 launch`, with the test as the robot and its controller."""

import itertools

from std_msgs.msg import Float64MultiArray

from raceb_ros.msg import FilterStatus, ParameterEstimate
from support.ros import joint_state, shipped

COMMANDS = "effort_controller/commands"


def rest_and_ask(probe, state_topic, torque_topic, torque):
    """A function that publishes the next state of a joint at rest, and a controller's torque."""
    stamps = itertools.count(1_000_000_000, 2_000_000)

    def send():
        probe.publish(torque_topic, Float64MultiArray(data=[torque]))
        probe.publish(state_topic, joint_state(next(stamps)))

    return send


def test_two_robots_in_two_namespaces_get_only_their_own_commands(ros2_launch, make_probe):
    left, right = make_probe(shipped("robot")), make_probe(shipped("robot"))
    topics = {"joint_states": "arm/states", "nominal_command": "arm/wish", "command": "arm/torque"}
    to_left = left.listen(COMMANDS, Float64MultiArray)
    to_right = right.listen("arm/torque", Float64MultiArray)
    first = ros2_launch("robot.launch.py", namespace=left.group.namespace, shadow="false")
    second = ros2_launch(
        "robot.launch.py", namespace=right.group.namespace, shadow="false", **topics
    )
    send_left = rest_and_ask(left, "joint_states", "nominal_command", 0.25)
    send_right = rest_and_ask(right, "arm/states", "arm/wish", -0.5)

    def exchange(launch, probe, commands, torque):
        commands.clear()
        launch.wait_until(
            probe,
            lambda: any(each.data[0] == torque for each in commands),
            lambda: (send_left(), send_right()),
        )
        assert {each.data[0] for each in commands} <= {0.0, torque}

    exchange(first, left, to_left, 0.25)
    exchange(second, right, to_right, -0.5)
    assert left.node.count_publishers(COMMANDS) == right.node.count_publishers("arm/torque") == 1
    assert first.interrupt() == 0
    exchange(second, right, to_right, -0.5)


def test_shipped_settings_only_watch_the_robots_command_topic(ros2_launch, make_probe):
    probe = make_probe(shipped("robot"))
    statuses = probe.listen("filter_status", FilterStatus)
    estimates = probe.listen("estimate", ParameterEstimate)
    launch = ros2_launch("robot.launch.py", namespace=probe.group.namespace)
    launch.wait_until(
        probe,
        lambda: estimates and any(list(status.command) == [0.25] for status in statuses),
        rest_and_ask(probe, "joint_states", COMMANDS, 0.25),
    )
    assert "shadow mode" in statuses[-1].reason
    launch.wait_until(probe, lambda: probe.node.count_subscribers(COMMANDS) == 2)
    publishers = probe.node.get_publishers_info_by_topic(f"{probe.group.namespace}/{COMMANDS}")
    assert [each.node_name for each in publishers] == ["probe"]
