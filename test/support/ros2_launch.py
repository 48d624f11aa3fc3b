"""Runs a launch file under upstream's `ros2 launch`, in this interpreter and the tests' domain."""

import contextlib
import os
import re
import signal
import subprocess
import sys

from raceb_ros.installation.share import share_path
from support.ros import DEADLINE

# A background job's children start by ignoring SIGINT, which a terminal's do not.
_ROS2 = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
    "from ros2cli.cli import main; sys.exit(main())"
)


class Launch:
    """One `ros2 launch` in a process group of its own. Leaving the block ends the group."""

    def __init__(self, folder, file, options, arguments):
        self._log = folder / "launch.log"
        command = [sys.executable, "-c", _ROS2, "launch", share_path("launch", file), *options]
        command += [f"{name}:={value}" for name, value in arguments.items()]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {"PYTHONUNBUFFERED": "1", "GZ_IP": "127.0.0.1"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            self.interrupt()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        print(self.log)  # pytest shows it if the test has failed.

    @property
    def log(self):
        return self._log.read_text(encoding="utf-8", errors="replace")

    @property
    def started(self):
        """The id of each process that has been started, by name."""
        found = re.findall(r"\[(\w+)-\d+\]: process started with pid \[(\d+)\]", self.log)
        return {name: int(pid) for name, pid in found}

    def wait_until(self, probe, condition, send=None):
        """As `Probe.wait_until`, but fails at once if the launch ends."""
        probe.wait_until(lambda: condition() or self._process.poll() is not None, send)
        assert self._process.poll() is None, "the launch has ended"

    def exit_code(self):
        return self._process.wait(DEADLINE)

    def interrupt(self):
        """Do what Ctrl-C does, and return the exit code."""
        os.killpg(self._process.pid, signal.SIGINT)
        return self.exit_code()
