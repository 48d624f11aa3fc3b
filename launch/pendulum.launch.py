"""The simulated pendulum, the estimator and the safety filter."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    """Describe the three nodes."""
    default = PathJoinSubstitution([FindPackageShare("raceb_ros"), "config", "pendulum.yaml"])
    lock_step = LaunchConfiguration("lock_step")
    parameters = [
        LaunchConfiguration("settings"),
        {"sim.lock_step": lock_step, "use_sim_time": lock_step},
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument("settings", default_value=default, description="Settings file."),
            DeclareLaunchArgument(
                "lock_step",
                default_value="true",
                description="Let the plant wait for the other nodes. false runs in real time.",
            ),
            *(
                Node(package="raceb_ros", executable=name, parameters=parameters, output="screen")
                for name in ("estimator", "safety_filter", "pendulum_sim")
            ),
        ]
    )
