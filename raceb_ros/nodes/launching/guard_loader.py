"""Puts the guard controller into a controller_manager, with the settings that the filter has.

Arguments: the manager's absolute name, and the controllers to activate on top of the guard. A
guard that is already active keeps holding the robot, so this only checks it and sets its mode.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from ament_index_python.packages import get_package_prefix
from ament_index_python.resources import has_resource
from controller_manager_msgs.srv import ListControllers
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.utilities import remove_ros_args

from raceb_ros.errors import RacebError
from raceb_ros.nodes.main import _run
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.stopping import WAKE_UP, running
from raceb_ros.safety.fallback.holding import guard_parameters
from raceb_ros.settings.parameter_file import format_parameters

_NAME, _SHADOW = "guard", "filter.shadow"
_OPTIONAL = ("limits.effort_rate",)
_PATIENCE = 5.0  # A server drops its response if it has not yet discovered the client.


class GuardLoaderNode(RacebNode):
    """Does its work once, and ends."""

    def __init__(self) -> None:
        super().__init__("guard_loader")
        self._manager, *self._controllers = remove_ros_args()[1:]
        self._guard = f"{self._manager.rpartition('/')[0]}/{_NAME}"
        self._wanted = guard_parameters(self.robot)

    def spin(self, spin_once: Any) -> None:
        """Load what is missing."""
        self._spin_once = spin_once
        listed = self._call(ListControllers, f"{self._manager}/list_controllers")
        states = {each.name: each.state for each in listed.controller}
        if self._read(self._manager, ["enforce_command_limits"]) == [True]:
            self.get_logger().warning(
                "enforce_command_limits is on, so commands may not act as the filter sent them. "
                "Set it to false in the controller_manager's parameters."
            )
        if _NAME in states:
            self._adopt()
        names = [name for name in (_NAME, *self._controllers) if states.get(name) != "active"]
        if names:
            self._spawn(names)

    def _adopt(self) -> None:
        names = [name for name in {**self._wanted, **dict.fromkeys(_OPTIONAL)} if name != _SHADOW]
        for name in names:  # One that is not set would empty the answer for all.
            (found,) = self._read(self._guard, [name]) or [None]
            if not _agree(found, self._wanted.get(name)):
                raise RacebError(
                    f"{self._guard} is loaded with {name} = {found}, but these settings give "
                    f"{self._wanted.get(name)}. Support the robot, unload the guard or restart "
                    "the controller_manager, and launch again."
                )
        mode = Parameter(_SHADOW, value=self._wanted[_SHADOW]).to_parameter_msg()
        self._call(SetParameters, f"{self._guard}/set_parameters", parameters=[mode])

    def _spawn(self, names: list[str]) -> None:
        spawner = Path(get_package_prefix("controller_manager"), "lib/controller_manager/spawner")
        with tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8") as file:
            values = {"type": "raceb_ros/GuardController", **self._wanted}
            file.write(format_parameters({self._guard: values}))
            file.flush()
            for name in names:
                options = ["--param-file", file.name] * (name == _NAME)
                if subprocess.call([spawner, name, "-c", self._manager, *options]):
                    raise RacebError(
                        f"{name} could not be activated. The controller_manager's log says why. "
                        + _likely_cause(name)
                    )

    def _read(self, node: str, names: list[str]) -> list[Any]:
        response = self._call(GetParameters, f"{node}/get_parameters", names=names)
        return [parameter_value_to_python(value) for value in response.values]

    def _call(self, kind: Any, service: str, **fields: object) -> Any:
        client, futures, asked = self.create_client(kind, service), [], -_PATIENCE
        while running():
            if client.service_is_ready() and time.monotonic() - asked > _PATIENCE:
                futures.append(client.call_async(kind.Request(**fields)))
                asked = time.monotonic()
            elif not futures:
                self.get_logger().info(
                    f"waiting for {service}", throttle_duration_sec=_PATIENCE, skip_first=True
                )
            self._spin_once(WAKE_UP)
            for future in futures:
                if future.done():
                    return future.result()
        raise SystemExit(0)


def _agree(found: Any, wanted: Any) -> bool:
    """Derived gains may differ in their last digits from one start to the next."""
    if found is None or wanted is None or np.asarray(wanted).dtype.kind == "U":
        return bool(np.array_equal(found, wanted))
    return np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, rtol=1e-9, atol=0)


def _likely_cause(name: str) -> str:
    if name != _NAME:
        return f"Its command_joints must be {_NAME}/<joint>."
    if not has_resource("controller_interface__pluginlib__plugin", "raceb_ros"):
        return "Build raceb_ros with colcon, with ros2_control installed."
    return "No other active controller may claim the joints."


if __name__ == "__main__":
    sys.exit(_run("launching.guard_loader", "GuardLoaderNode"))
