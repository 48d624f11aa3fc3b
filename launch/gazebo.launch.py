"""A pendulum or an arm in Gazebo Harmonic or Ionic, with the estimator and the safety filter."""

import shlex
import sys
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    AppendEnvironmentVariable,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.parameter_descriptions import ParameterValue

from raceb_ros.errors import RacebError
from raceb_ros.installation.share import share_path
from raceb_ros.nodes.launching import (
    OWN_CLOCK,
    Stack,
    argument,
    common_arguments,
    end_launch,
    simulation_arguments,
)
from raceb_ros.nodes.other_packages import required_share
from raceb_ros.text import plain, plain_path

# The defaults of the arguments that name files.
_ROBOTS = {
    "pendulum": {
        "settings": share_path("config", "gazebo.yaml"),
        "world": share_path("worlds", "pendulum.sdf"),
        "bridge": share_path("config", "gazebo_bridge.yaml"),
    },
    "arm": {
        "settings": share_path("config", "gazebo_arm.yaml"),
        "world": share_path("worlds", "arm.sdf"),
        "bridge": share_path("config", "gazebo_arm_bridge.yaml"),
    },
}
# The visualizer's flat drawing stands upright, far behind the arm as rviz/gazebo_arm.rviz sees it.
_DRAWING = ["--x", "3.6", "--y", "7", "--z", "0.4", "--roll", "1.5708", "--frame-id", "world"]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            argument(
                "robot",
                "pendulum",
                "pendulum or arm. With arm, settings, world and bridge default to the arm's files.",
            ),
            OpaqueFunction(function=_choose_files),
            *common_arguments("gazebo.yaml"),
            *simulation_arguments(),
            argument("headless", "false", "Run Gazebo's server without its window."),
            argument("world", _ROBOTS["pendulum"]["world"], "World file."),
            argument("bridge", _ROBOTS["pendulum"]["bridge"], "ros_gz_bridge's configuration."),
            OpaqueFunction(function=_start),
        ]
    )


def _choose_files(context: LaunchContext) -> None:
    robot = context.launch_configurations["robot"]
    if robot not in _ROBOTS:
        raise RacebError(f"robot:={plain(robot)} is neither {' nor '.join(_ROBOTS)}.")
    for name, path in _ROBOTS[robot].items():
        context.launch_configurations.setdefault(name, str(path))


def _start(context: LaunchContext) -> list[Action]:
    stack = Stack(context)
    stack.override_from("nominal", "sim.nominal")
    stack.override_from("bypass", "sim.bypass")
    if stack.settings.sim.bypass:
        stack.override("filter.shadow", True)
    stack.override("filter.joint_topics", True)
    stack.use_sim_time = True
    stack.remappings = OWN_CLOCK
    model = _arm_for_rviz(stack) if stack.text("robot") == "arm" and stack.flag("rviz") else []
    controller = stack.node(
        "gazebo_controller",
        [sys.executable, "-m", "raceb_ros.nodes.simulators.gazebo_controller"],
        cwd=str(share_path("config")),  # In a checkout, -m would find no generated messages.
    )
    return [*stack.core(), controller, *model, _gazebo_and_bridge(stack)]


def _arm_for_rviz(stack: Stack) -> list[Action]:
    """The arm's description and frames, and a frame of its own for the visualizer's drawing."""
    for package in ("robot_state_publisher", "tf2_ros"):
        required_share(package, "robot:=arm rviz:=true")
    stack.rviz_file = "gazebo_arm.rviz"
    stack.remappings = {**stack.remappings, "/tf": "tf", "/tf_static": "tf_static"}
    stack.override("visualizer.frame", "drawing")
    urdf = ParameterValue(share_path("urdf", "arm.urdf").read_text("utf-8"), value_type=str)
    publisher, drawing = "robot_state_publisher", [*_DRAWING, "--child-frame-id", "drawing"]
    return [
        stack.foreign_node(publisher, publisher, {"robot_description": urdf}),
        stack.foreign_node("tf2_ros", "static_transform_publisher", arguments=drawing),
    ]


def _gazebo_and_bridge(stack: Stack) -> Action:
    """A group, so that its environment does not reach the rest of an including launch file."""
    world, bridge = _existing(stack, "world"), _existing(stack, "bridge")
    gazebo = required_share("ros_gz_sim", "gazebo.launch.py") / "launch" / "gz_sim.launch.py"
    required_share("ros_gz_bridge", "gazebo.launch.py")
    # Gazebo's topics ignore the ROS namespace, so two simulations would drive each other's joint.
    partition = stack.namespace.strip("/")
    # The world runs at once: the robot balances exactly until the filter sends a torque.
    options = ["-r", "-s"] if stack.flag("headless") else ["-r"]
    return GroupAction(
        [
            *([SetEnvironmentVariable("GZ_PARTITION", partition)] if partition else []),
            AppendEnvironmentVariable("GZ_SIM_RESOURCE_PATH", str(share_path("urdf"))),
            stack.foreign_node(
                "ros_gz_bridge",
                "parameter_bridge",
                {"config_file": str(bridge)},
                on_exit=end_launch,
            ),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(gazebo)),
                launch_arguments={
                    "gz_args": shlex.join([*options, str(world)]),  # ros_gz_sim uses a shell.
                    "launch-prefix": "exec",  # That shell would not pass a stop signal on.
                    "on_exit_shutdown": "true",
                }.items(),
            ),
        ]
    )


def _existing(stack: Stack, name: str) -> Path:
    """Given a missing file, Gazebo would look for it online and the bridge would carry nothing."""
    path = stack.path(name)
    if not path.is_file():
        raise RacebError(f"{name}:={plain_path(path)} is not a file.")
    return path
