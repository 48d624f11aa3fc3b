"""The simulated plant, in real time or in lock step."""

import time
from pathlib import Path
from typing import Any

from raceb_ros.errors import SettingsError
from raceb_ros.nodes.plumbing.base import RacebNode, SpinOnce
from raceb_ros.nodes.plumbing.messages import to_stamp
from raceb_ros.nodes.simulators.lock_step import LockStep
from raceb_ros.nodes.simulators.plant_link import SimLink
from raceb_ros.samples import Command
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Recorder
from raceb_ros.text import plain_path

_FIRST_STAMP = 1_000_000  # Not zero, which means that a state has no stamp.


class SimNode(RacebNode):
    """Publishes a rig's states and a nominal command, and applies the filter's commands."""

    def __init__(self) -> None:
        super().__init__("pendulum_sim")
        self._scenario = from_settings(self.settings)
        self._options = options = self.settings.sim
        if options.trace and not (options.duration and Path(options.trace).parent.is_dir()):
            raise SettingsError(
                f"sim.trace = {plain_path(options.trace)} needs sim.duration and its folder."
            )
        # In shadow mode the filter sends nothing, and the robot obeys its controller.
        self._obeys_filter = not (options.bypass or self.settings.filter.shadow)
        self._needs_filter = options.lock_step or self._obeys_filter
        if self._needs_filter:
            self.refuse_with_the_filter()
        self._rig = Rig(self._scenario, _FIRST_STAMP)
        self._lock_step = LockStep(self) if options.lock_step else None
        self._recorder: Recorder | None = None
        self._link = SimLink(self, len(self._scenario.theta), self._on_command, self._on_status)

    def spin(self, spin_once: SpinOnce) -> None:
        """Hold still until the filter is up, then run for `sim.duration`."""
        self._link.attach(spin_once)
        if self._needs_filter:
            self.get_logger().info("waiting for the safety filter")
            self._link.wait_until(lambda: self._link.status is not None)
        if self._lock_step is None:
            self._rig = Rig(self._scenario, self.now())
        if self._options.trace:
            self._recorder = Recorder(self._rig, wall_clock=self._lock_step is None)
        self._run()
        if self._recorder is not None:
            if self._lock_step is not None:
                self._hear_last_status()
            self._recorder.trace().save(Path(self._options.trace))

    def _run(self) -> None:
        rig, link, options, recorder = self._rig, self._link, self._options, self._recorder
        due, recorded, second = time.monotonic(), None, 0
        pace = options.speed if options.lock_step else 1.0
        while rig.time < (options.duration or float("inf")):
            self._exchange()
            if not self._obeys_filter:
                rig.send(link.nominal, rig.stamp)
            if recorder is not None:
                applied = link.command.torque if self._obeys_filter else link.nominal
                recorder.add_step(link.nominal, applied)
                if link.set is not None and link.set is not recorded:
                    recorder.add_set(recorded := link.set)
                if rig.time >= second + 1:
                    print(second := second + 1, flush=True)  # Progress, for whoever started us.
            # A real robot keeps its own time and catches up. In lock step, lost time stays lost.
            due += 1 / options.rate / pace if pace else 0
            due = max(due, time.monotonic()) if options.lock_step else due
            if not options.lock_step:
                rig.extent()  # A little at every step, or the rig would do it all in one long one.
            link.sleep_until(due)
            if not options.lock_step:
                link.serve_waiting()
            rig.step()

    def _exchange(self) -> None:
        rig, link = self._rig, self._link
        self._sample = sample = rig.measure()
        nominal = self._scenario.nominal(rig.time)
        if self._lock_step is not None:
            self._lock_step.exchange(link, sample, nominal)
            return
        if not link.external:
            link.publish_nominal(nominal)
        link.publish_state(sample)
        if self._recorder is not None:
            self._recorder.add_publication(sample.stamp, self.now())

    def _hear_last_status(self) -> None:
        """A status follows its command, so the last one may still be on its way."""
        link, sample = self._link, self._sample

        def heard() -> bool:
            return link.status is not None and to_stamp(link.status.header.stamp) == sample.stamp

        if not heard():
            link.wait_until(heard, lambda: link.publish_state(sample))

    def _on_command(self, command: Command) -> None:
        rig, arrives = self._rig, 0 if self._options.lock_step else self.now()
        if self._obeys_filter:
            rig.send(command.torque, min(command.stamp or rig.stamp, rig.stamp), arrives)
        if self._recorder is not None and arrives and command.stamp:
            self._recorder.add_answer(command.stamp, arrives)

    def _on_status(self, status: Any) -> None:
        if self._recorder is not None:
            stamp = to_stamp(status.header.stamp)
            self._recorder.add_status(stamp, status.certified, status.reason)
