"""The simulated pendulum, the estimator and the safety filter."""

from launch import LaunchDescription

from raceb_ros.nodes.launching import built_in_plant


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the nodes."""
    return LaunchDescription(built_in_plant("pendulum.yaml"))
