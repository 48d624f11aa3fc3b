"""What the launch files share: their common arguments, and starting the nodes and the viewers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from raceb_ros.errors import RacebError
from raceb_ros.installation.share import executable_path, share_path
from raceb_ros.models.urdf.description import root_link
from raceb_ros.models.urdf.source import read_urdf
from raceb_ros.nodes.other_packages import required_share
from raceb_ros.settings import load_settings
from raceb_ros.settings.obstacles import keeps_clear
from raceb_ros.text import plain

# The default of an argument that leaves its parameter as the settings file has it.
FROM_FILE = "file"
# In a namespace, a simulation keeps its time to itself.
OWN_CLOCK = {"/clock": "clock"}

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_WRONG_SETTING = 2  # The exit code of a node that refuses to start.


def argument(name: str, default: str | Path, description: str) -> Any:
    """Declare a launch argument."""
    return DeclareLaunchArgument(name, default_value=str(default), description=description)


def common_arguments(settings: str) -> list[Any]:
    """The arguments of every launch file. ``settings`` names its default file in config/."""
    return [
        argument("settings", share_path("config", settings), "Settings file."),
        argument("namespace", "", "Namespace of the nodes and of every relative topic name."),
        argument("rviz", "false", "Open RViz on the joints and the set, or on the obstacles."),
        argument("plot", "false", "Open rqt_plot on the angle, the torques and the estimate."),
    ]


def simulation_arguments() -> list[Any]:
    """The further arguments of a launch file that starts a simulator."""
    return [
        argument(
            "nominal",
            FROM_FILE,
            "The controller: push, sine, random, zero, work_then_push or, without Gazebo, "
            "work_then_ram. external leaves nominal_command to yours. "
            f"{FROM_FILE} keeps sim.nominal from the settings file.",
        ),
        argument(
            "bypass",
            FROM_FILE,
            "true applies the controller's torque unfiltered. "
            f"{FROM_FILE} keeps sim.bypass from the settings file.",
        ),
        argument("visualizer", "true", "Start the visualizer even without rviz or plot."),
    ]


def built_in_plant(settings: str) -> list[Any]:
    """A whole launch of `pendulum_sim`, which simulates any model, with the other nodes."""

    def start(context: Any) -> list[Any]:
        stack = Stack(context)
        for name in ("nominal", "bypass", "lock_step"):
            stack.override_from(name, f"sim.{name}")
        stack.use_sim_time = stack.settings.sim.lock_step
        stack.remappings = OWN_CLOCK
        return [*stack.core(), stack.node("pendulum_sim")]

    waits = "Let the plant wait for the other nodes. false runs in real time."
    return [
        *common_arguments(settings),
        *simulation_arguments(),
        argument("lock_step", "true", waits),
        OpaqueFunction(function=start),
    ]


def end_launch(event: Any, context: Any) -> list[Any]:
    """For ``on_exit``: stop everything, and fail if the process did."""
    if context.is_shutdown:
        return []
    if event.returncode:
        # Only an exception gives `ros2 launch` an exit code other than 0.
        raise RacebError(f"{event.process_name} exited with code {event.returncode}.")
    return [Shutdown(reason=f"{event.process_name} exited")]


def _carry_on(event: Any, context: Any) -> list[Any]:
    """For ``on_exit`` of a node that the filter can do without, unless a setting is wrong."""
    if context.is_shutdown or event.returncode == _WRONG_SETTING:
        return end_launch(event, context)
    return [LogInfo(msg=f"{event.process_name} has exited. The safety filter carries on.")]


class Stack:
    """Makes the nodes of one launch, with the same settings, namespace and topic names."""

    def __init__(self, context: Any) -> None:
        self._arguments: Mapping[str, str] = context.launch_configurations
        self._file = self.path("settings")
        self._overrides: dict[str, object] = {}
        self.settings = load_settings(self._file)
        self.remappings: dict[str, str] = {}
        self.use_sim_time = False
        self.rviz_file = "raceb.rviz"
        pushed = self._arguments.get("ros_namespace")
        self.namespace: str = make_namespace_absolute(
            prefix_namespace(pushed, self.text("namespace"))
        )
        """The nodes' absolute namespace, with any that an including file has pushed."""

    def text(self, name: str) -> str:
        """The value of a launch argument."""
        return self._arguments[name]

    def path(self, name: str) -> Path:
        """A launch argument that names a file. The shell leaves a ``~`` after ``:=`` alone."""
        return Path(self.text(name)).expanduser().absolute()

    def flag(self, name: str) -> bool:
        """A launch argument that is true or false."""
        value = self.text(name)
        if value.lower() not in _FLAGS:
            raise RacebError(f"{name}:={plain(value)} is neither true nor false.")
        return _FLAGS[value.lower()]

    def absolute(self, topic: str) -> str:
        """A topic's name with the nodes' namespace."""
        name: str = prefix_namespace(self.namespace, topic)
        return name

    def override(self, parameter: str, value: object) -> None:
        """Give every node this value in place of the file's."""
        self.settings = self.settings.changed({parameter: value})
        self._overrides[parameter] = value

    def override_from(self, name: str, parameter: str) -> None:
        """Let a launch argument replace a parameter, unless it is `FROM_FILE`."""
        if self.text(name) != FROM_FILE:
            is_flag = isinstance(self.settings.to_mapping()[parameter], bool)
            self.override(parameter, self.flag(name) if is_flag else self.text(name))

    def node(self, name: str, command: Sequence[str] = (), **options: Any) -> Any:
        """One of our executables, or another ``command``. By default its exit ends the launch."""
        executable, *arguments = command or [str(executable_path(name))]
        return self._any_node(
            self._overrides,
            executable=executable,
            arguments=arguments,
            name=name,
            exec_name=name,
            ros_arguments=["--params-file", str(self._file)],
            **{"on_exit": end_launch} | options,
        )

    def foreign_node(
        self,
        package: str,
        executable: str,
        parameters: Mapping[str, object] | None = None,
        **options: Any,
    ) -> Any:
        """Another package's node, which does not read the settings."""
        return self._any_node(parameters or {}, package=package, executable=executable, **options)

    def core(self) -> list[Any]:
        """The estimator, the safety filter, and whatever the arguments ask to see."""
        viewers = [*self._rviz(), *self._plots()]
        if self.flag("visualizer") or viewers:
            # A viewer is never worth stopping the filter for, whatever its exit code.
            viewers.insert(0, self.node("visualizer", on_exit=None))
        return [self.node("estimator", on_exit=_carry_on), self.node("safety_filter"), *viewers]

    def _any_node(self, parameters: Mapping[str, object], **options: Any) -> Any:
        return Node(
            namespace=self.namespace,
            parameters=[{"use_sim_time": self.use_sim_time, **parameters}],
            remappings=list(self.remappings.items()),
            output="screen",
            **options,
        )

    def _rviz(self) -> list[Any]:
        if not self.flag("rviz"):
            return []
        required_share("rviz2", "rviz:=true")
        arguments = ["-d", str(share_path("rviz", self.rviz_file))]
        if keeps_clear(self.settings):
            arguments = ["-d", str(share_path("rviz", "obstacles.rviz")), "-f", self._root_frame()]
        return [self.foreign_node("rviz2", "rviz2", arguments=arguments)]

    def _root_frame(self) -> str:
        """The URDF may be on a topic, or need a xacro that only the nodes' Python has."""
        try:
            robot, _ = read_urdf(self.settings.urdf, self.settings.urdf_arguments)
        except RacebError:
            return self.settings.visualizer.frame
        return root_link(robot) or self.settings.visualizer.frame

    def _plots(self) -> list[Any]:
        if not self.flag("plot"):
            return []
        required_share("rqt_plot", "plot:=true")
        return [self.node("plots", on_exit=None)]
