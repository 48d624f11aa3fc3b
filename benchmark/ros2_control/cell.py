"""A robot cell: ros2_control_node with the simulated arm, and guard.launch.py beside it."""

import contextlib
import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rclpy.duration import Duration
from rclpy.experimental import EventsExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from benchmark.ros2_control.hardware import TRUTH, describe
from raceb_ros.inputs.command_label import parse_label
from raceb_ros.installation.share import share_path
from raceb_ros.msg import FilterStatus, ParameterEstimate
from raceb_ros.nodes.plumbing.messages import to_stamp, to_time

CYCLE = 2_000_000
DEADLINE = 150.0  # Seconds. Only a failure waits this long.
_TOOLS = Path(get_package_prefix("controller_manager"), "lib/controller_manager")
_ALL = QoSProfile(depth=5000)


class Cell:
    """In lock step the cell owns /clock, and each cycle waits for the last one's state and command.

    Its lists hold every message so far. Leaving the block ends every process.
    """

    def __init__(
        self, folder: Path, environment: Mapping[str, str], context: Any, *, lock_step: bool
    ) -> None:
        self._folder, self._environment = folder, {**os.environ, **environment}
        self.lock_step, self._now = lock_step, 10**9
        self.priority = 0
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.node = node = rclpy.create_node("cell", context=context)
        self._executor = EventsExecutor(context=context)
        self._executor.add_node(node)
        self.states: list[Any] = []
        self.commands = self._listen(Float64MultiArray, "guard/command")
        self.statuses = self._listen(FilterStatus, "filter_status")
        self.estimates = self._listen(ParameterEstimate, "estimate")
        self.diagnostics = self._listen(DiagnosticArray, "/diagnostics")
        self._guard = node.create_client(GetParameters, "guard/get_parameters")
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._goals = node.create_publisher(JointTrajectory, "arm_controller/joint_trajectory", 1)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._description = node.create_publisher(String, "robot_description", latched)
        self._description.publish(String(data=describe(folder)))

    def __enter__(self) -> "Cell":
        return self

    def __exit__(self, *_: object) -> None:
        for name in self.processes:
            self.end(name)
        self._executor.shutdown()
        self.node.destroy_node()

    def bring_up(self, *, guarded: bool = True) -> None:
        """Start the manager. Unguarded, its controller drives the hardware itself."""
        text = share_path("config", "arm_controllers.yaml").read_text("utf-8")
        file = self._folder / "controllers.yaml"
        file.write_text(text if guarded else re.sub(r".*command_joints.*", "", text), "utf-8")
        options = ["--params-file", file, "-p", f"use_sim_time:={self.lock_step}"]
        self._start("manager", _TOOLS / "ros2_control_node", "--ros-args", *options)
        self.states = self._listen(JointState, "guard/joint_states" if guarded else "joint_states")
        # After this long a message counts as lost. The broadcaster drops states by design.
        self._patience = 10.0 if guarded else 0.5
        if not guarded:
            self._start("spawner", _TOOLS / "spawner", "joint_state_broadcaster", "arm_controller")
            self.wait_until(lambda: self.states and self.processes["spawner"].poll() == 0)

    def launch(self, *arguments: str) -> None:
        """Start guard.launch.py, as a user would."""
        file, clock = share_path("launch", "guard.launch.py"), f"use_sim_time:={self.lock_step}"
        self._start("launch", "ros2", "launch", file, clock, *arguments)

    def deactivate(self, controller: str) -> None:
        """Switch a controller off, as a user would."""
        self._start("unspawner", _TOOLS / "unspawner", controller)
        self.wait_until(lambda: self.processes["unspawner"].poll() == 0)

    def end(self, name: str) -> None:
        """Kill a process and all that it has started."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.processes[name].pid, signal.SIGKILL)
        self.processes[name].wait()

    def log(self, name: str) -> str:
        """What a process has printed so far."""
        return (self._folder / f"{name}.log").read_text("utf-8", "replace")

    def signal_filter(self, number: int) -> None:
        """Send the filter's process a signal."""
        os.kill(self._filter_id(), number)

    def prioritise(self) -> None:
        """Give ``priority`` to the manager's and the filter's threads, and the least to ours."""
        if not self.priority:
            return
        ranks = dict.fromkeys((self.processes["manager"].pid, self._filter_id()), self.priority)
        for process, rank in (ranks | {os.getpid(): 1}).items():
            for thread in (int(each.name) for each in Path(f"/proc/{process}/task").iterdir()):
                if os.sched_getscheduler(thread) == os.SCHED_OTHER:  # The control loop has its own.
                    policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
                    os.sched_setscheduler(thread, policy, os.sched_param(rank))

    def guard_says(self) -> str:
        """The guard's latest diagnostic message."""
        every = (status for each in reversed(self.diagnostics) for status in each.status)
        return next((status.message for status in every if status.name == "/guard"), "")

    def follow(self, poses: Sequence[Sequence[float]], seconds: float, first: float = 0.0) -> int:
        """Send a trajectory that rests at each pose, that far apart. Returns its own stamp."""
        self.wait_until(self._goals.get_subscription_count)
        start, rest = self.now() + 200_000_000, [0.0] * len(TRUTH.joints)
        goal = JointTrajectory(joint_names=list(TRUTH.joints))
        goal.header.stamp = to_time(start)
        for index, pose in enumerate(poses):
            after = Duration(seconds=first + index * seconds).to_msg()
            point = JointTrajectoryPoint(positions=list(map(float, pose)), time_from_start=after)
            point.velocities = point.accelerations = rest
            goal.points.append(point)
        self._goals.publish(goal)
        self._goals.wait_for_all_acked(Duration(seconds=DEADLINE))
        return start

    def stamp(self) -> int:
        """That of the latest state."""
        return to_stamp(self.states[-1].header.stamp)

    def now(self) -> int:
        """The robot's time. On the wall clock, the cell may lag behind it."""
        return self.stamp() if self.lock_step else time.time_ns()

    def since(self, start: int, field: str = "position") -> Any:
        """That field of each state from that stamp on, in the order of `joints`."""
        later = [each for each in self.states if to_stamp(each.header.stamp) >= start]
        order = [later[0].name.index(joint) for joint in TRUTH.joints]
        return np.array([getattr(each, field) for each in later])[:, order]

    def run_until(self, stamp: int, *, answered: bool = True) -> None:
        """Let the robot run. ``answered`` is whether the filter sends commands."""
        while self.lock_step and self._now < stamp:
            self._now += CYCLE

            lost_at = time.monotonic() + self._patience

            def done(lost_at: float = lost_at) -> bool:
                heard = min(self.stamp(), self.last_answered()) if answered else self.stamp()
                return heard >= self._now or time.monotonic() > lost_at

            self._spin_until(done, lambda: self._clock.publish(Clock(clock=to_time(self._now))))
            if answered:
                self._let_the_guard_read()
        self._spin_until(lambda: self.lock_step or self.stamp() >= stamp, lambda: None)

    def wait_until(self, condition: Callable[[], object]) -> None:
        """Let the robot run while processes start. In lock step, time then passes slowly."""

        def tick() -> None:
            if self.lock_step:
                self._now += CYCLE
                self._clock.publish(Clock(clock=to_time(self._now)))

        self._spin_until(condition, tick, every=0.01)

    def last_answered(self) -> int:
        """The stamp of the state that the latest command answers, or 0."""
        label = parse_label(self.commands[-1].layout.dim[0].label) if self.commands else None
        return label[0] if label else 0

    def _let_the_guard_read(self) -> None:
        """Its executor serves a waiting command before a request, so the response is a receipt."""
        asked: list[Any] = []
        self._spin_until(
            lambda: any(each.done() for each in asked),
            lambda: asked.append(self._guard.call_async(GetParameters.Request())),
            every=1.0,
        )

    def _spin_until(
        self, condition: Callable[[], object], send: Callable[[], None], every: float = 0.1
    ) -> None:
        started = send_at = time.monotonic()
        while not condition():
            if (now := time.monotonic()) >= send_at:
                send()
                send_at = now + every
            if now - started > DEADLINE or self._has_failed():
                logs = (f"--- {name}\n{self.log(name)[-3000:]}" for name in self.processes)
                raise TimeoutError("\n".join(["the cell is stuck", *logs]))
            self._executor.spin_once(0.01)

    def _filter_id(self) -> int:
        started = r"safety_filter-\d+\]: process started with pid \[(\d+)"
        return int(re.findall(started, self.log("launch"))[-1])

    def _has_failed(self) -> bool:
        """Whether the manager has ended, or the launch has before the guard ever ran."""
        launch = self.processes.get("launch")
        never_ran = launch and launch.poll() is not None and not self.states
        return bool(never_ran) or self.processes["manager"].poll() is not None

    def _listen(self, kind: Any, topic: str) -> list[Any]:
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, _ALL)
        return messages

    def _start(self, name: str, *command: object) -> None:
        with (self._folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                list(map(str, command)), cwd=self._folder, start_new_session=True,
                env=self._environment | {"PYTHONUNBUFFERED": "1"},
                stdin=subprocess.DEVNULL, stdout=log, stderr=log,
            )  # fmt: skip
