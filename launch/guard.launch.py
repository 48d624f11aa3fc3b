"""The guard controller in a running controller_manager, with the estimator and the filter."""

import sys

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction
from launch.events.process import ProcessExited

from raceb_ros.installation.share import share_path
from raceb_ros.nodes.launching import FROM_FILE, Stack, argument, common_arguments, end_launch
from raceb_ros.nodes.other_packages import required_share


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *common_arguments("guarded_arm.yaml"),
            argument("controller_manager", "controller_manager", "Name of that running node."),
            argument(
                "controller",
                "",
                "A controller to activate on top of the guard. With none, the guard takes torques "
                "from the topic guard/reference.",
            ),
            argument(
                "shadow",
                FROM_FILE,
                "true only watches: the guard applies your controller's torques unfiltered. "
                f"{FROM_FILE} keeps filter.shadow from the settings file.",
            ),
            argument("use_sim_time", "false", "Follow /clock. Overrides the settings file."),
            argument("visualizer", "false", "Start the visualizer even without rviz or plot."),
            OpaqueFunction(function=_start),
        ]
    )


def _start(context: LaunchContext) -> list[Action]:
    stack = Stack(context)
    stack.use_sim_time = stack.flag("use_sim_time")
    stack.override_from("shadow", "filter.shadow")
    required_share("controller_manager", "guard.launch.py")
    manager = stack.absolute(stack.text("controller_manager"))
    guard = f"{manager.rpartition('/')[0]}/guard"
    stack.remappings = {
        topic: f"{guard}/{topic}" for topic in ("joint_states", "nominal_command", "command")
    }
    module = [sys.executable, "-m", "raceb_ros.nodes.launching.guard_loader"]
    loader = stack.node(
        "guard_loader",
        [*module, manager, *stack.text("controller").split()],
        cwd=str(share_path("config")),  # In a checkout, -m would find no generated messages.
        on_exit=_end_if_failed,
    )
    shadow = "Shadow mode: the robot is not protected." * stack.settings.filter.shadow
    return [LogInfo(msg=shadow or f"Filtering {guard}."), loader, *stack.core()]


def _end_if_failed(event: ProcessExited, context: LaunchContext) -> list[Action]:
    return end_launch(event, context) if event.returncode else []
