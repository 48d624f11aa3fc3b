"""Running the real nodes as processes, cut off from any real robot."""

import os
import secrets
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from raceb_ros.installation.share import executable_path
from raceb_ros.settings import Settings
from raceb_ros.settings.parameter_file import format_parameters

_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY")


def isolated_environment(log_folder: Path) -> dict[str, str]:
    """This process's environment, confined to localhost and to a ROS domain other than its own."""
    domains = [str(number) for number in range(1, 102)]
    domain = secrets.choice([each for each in domains if each != os.environ.get("ROS_DOMAIN_ID")])
    return {name: value for name, value in os.environ.items() if name not in _WAYS_OUT} | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": domain,
        "ROS_LOG_DIR": str(log_folder),
    }


class NodeGroup:
    """Nodes in a namespace of their own, with one settings file. Leaving the block stops them."""

    def __init__(
        self, settings: Settings, folder: Path, environment: Mapping[str, str] | None = None
    ) -> None:
        self._folder = folder
        self._environment = environment or isolated_environment(folder)
        self.namespace = f"/raceb_{secrets.token_hex(4)}"
        self.processes: dict[str, subprocess.Popen[str]] = {}
        self._settings_file = folder / "settings.yaml"
        values = settings.to_mapping() | {"use_sim_time": settings.sim.lock_step}
        self._settings_file.write_text(format_parameters({"/**": values}), encoding="utf-8")

    def start(self, name: str, arguments: Sequence[str] = ()) -> "subprocess.Popen[str]":
        """Start an executable. Its log goes to a file, and its standard output to a pipe."""
        command = [
            str(executable_path(name)),
            "--ros-args",
            "--params-file",
            str(self._settings_file),
        ]
        command += ["-r", f"__ns:={self.namespace}", "-r", f"/clock:={self.namespace}/clock"]
        with (self._folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                [*command, *arguments], env=self._environment, text=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log,
            )  # fmt: skip
        return self.processes[name]

    def log(self, name: str) -> str:
        """What an executable has logged so far."""
        return (self._folder / f"{name}.log").read_text(encoding="utf-8", errors="replace")

    def __enter__(self) -> "NodeGroup":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes.values():
            process.terminate()  # Not SIGINT, which a background job's children start by ignoring.
        for process in self.processes.values():
            try:
                process.communicate(timeout=10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()
