"""The estimator and the safety filter, between your controller and an effort controller."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction

from raceb_ros.errors import RacebError
from raceb_ros.nodes.launching import FROM_FILE, Stack, argument, common_arguments
from raceb_ros.text import plain


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    return LaunchDescription(
        [
            *common_arguments("robot.yaml"),
            argument("joint_states", "joint_states", "Topic of the robot's JointState messages."),
            argument(
                "nominal_command",
                "nominal_command",
                "Topic of your controller's torques. Shadow mode does not use it.",
            ),
            argument(
                "command",
                "effort_controller/commands",
                "Topic of the torques that the robot obeys.",
            ),
            argument(
                "shadow",
                FROM_FILE,
                "true only watches: your controller keeps publishing on the command topic, and the "
                f"filter reads it there. {FROM_FILE} keeps filter.shadow from the settings file.",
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
    nominal, command = stack.text("nominal_command"), stack.text("command")
    if stack.settings.filter.shadow:
        nominal = command
        mode = f"Shadow mode: nothing is sent. Keep your controller publishing on {command}."
    elif stack.absolute(nominal) == stack.absolute(command):
        raise RacebError(
            f"nominal_command and command are both {plain(command)}, so the robot would "
            "obey unfiltered torques. Move your controller to a topic of its own."
        )
    else:
        mode = f"Filtering {nominal} into {command}. Nothing else may publish there."
    stack.remappings = {
        "joint_states": stack.text("joint_states"),
        "nominal_command": nominal,
        "command": command,
    }
    return [LogInfo(msg=mode), *stack.core()]
