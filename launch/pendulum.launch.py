"""The simulated pendulum, the estimator and the safety filter."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from raceb_ros.nodes.launching import (
    OWN_CLOCK,
    Stack,
    argument,
    common_arguments,
    simulation_arguments,
)


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *common_arguments("pendulum.yaml"),
            *simulation_arguments(),
            argument(
                "lock_step",
                "true",
                "Let the plant wait for the other nodes. false runs in real time.",
            ),
            OpaqueFunction(function=_start),
        ]
    )


def _start(context: LaunchContext) -> list[Action]:
    stack = Stack(context)
    stack.override_from("nominal", "sim.nominal")
    stack.override_from("bypass", "sim.bypass")
    stack.override_from("lock_step", "sim.lock_step")
    stack.use_sim_time = stack.settings.sim.lock_step
    stack.remappings = OWN_CLOCK
    return [*stack.core(), stack.node("pendulum_sim")]
