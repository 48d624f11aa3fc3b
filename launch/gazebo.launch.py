"""A pendulum in Gazebo Harmonic or Ionic, with the estimator and the safety filter."""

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
from raceb_ros.text import plain_path


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *common_arguments("gazebo.yaml"),
            *simulation_arguments(),
            argument("headless", "false", "Run Gazebo's server without its window."),
            argument("world", share_path("worlds", "pendulum.sdf"), "World file."),
            argument(
                "bridge",
                share_path("config", "gazebo_bridge.yaml"),
                "ros_gz_bridge's configuration file.",
            ),
            OpaqueFunction(function=_start),
        ]
    )


def _start(context: LaunchContext) -> list[Action]:
    stack = Stack(context)
    stack.override_from("nominal", "sim.nominal")
    stack.override_from("bypass", "sim.bypass")
    if stack.settings.sim.bypass:
        stack.override("filter.shadow", True)
    stack.override("filter.joint_topics", True)
    stack.use_sim_time = True
    stack.remappings = OWN_CLOCK
    controller = stack.node(
        "gazebo_controller",
        [sys.executable, "-m", "raceb_ros.nodes.gazebo_controller"],
        cwd=str(share_path("config")),  # In a checkout, -m would find no generated messages.
    )
    return [*stack.core(), controller, _gazebo_and_bridge(stack)]


def _gazebo_and_bridge(stack: Stack) -> Action:
    """A group, so that its environment does not reach the rest of an including launch file."""
    world, bridge = _existing(stack, "world"), _existing(stack, "bridge")
    gazebo = required_share("ros_gz_sim", "gazebo.launch.py") / "launch" / "gz_sim.launch.py"
    required_share("ros_gz_bridge", "gazebo.launch.py")
    # Gazebo's topics ignore the ROS namespace, so two simulations would drive each other's joint.
    partition = stack.namespace.strip("/")
    # The world runs at once: the pendulum balances exactly until the filter sends a torque.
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
