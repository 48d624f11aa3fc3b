"""How far an arm moves under each `filter.fallback`.

Each arm carries its heaviest payload, with noise and disturbance, and has learned for 8 s.
Run: python -m benchmark.fallback
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from benchmark.arms import ARMS, arm_settings
from benchmark.closed_loop import ClosedLoop
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.unknowns import Body, parameters_of
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.timing import watch_period
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import ParameterSet
from raceb_ros.settings import Settings
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings

_TIMING = {"bounds.period": 0.003, "bounds.delay": 0.005, "sim.rate": 334.0, "sim.delay": 0.005}
_FRANKA = {"drives.gravity_compensation": True, "limits.effort_rate": 1000.0}
_CHANGES = {"ours": {}, "panda": _TIMING | _FRANKA, "ur5": _TIMING}
_LEARNING = 8.0
_MOMENTS = (0.6, 1.0, 1.4, 1.8, 2.2)  # Seconds into the motion.


def loaded(name: str) -> Settings:
    """The arm with its heaviest payload off centre, and 80% of the most friction."""
    settings = arm_settings(name).changed(_CHANGES[name])
    payload = Body(settings.payload.mass_max, np.array([0.01, 0.0, 0.02]), np.zeros((3, 3)))
    friction = 0.8 * np.r_[settings.friction.viscous_max, settings.friction.coulomb_max]
    theta = np.r_[parameters_of(payload), friction].tolist()
    work = {"sim.nominal": "work_then_push", "sim.nominal_period": _LEARNING}
    return settings.changed(work | {"sim.theta": theta})


def learn(settings: Settings) -> ParameterSet:
    """The set that ordinary work teaches."""
    loop = ClosedLoop(from_settings(settings))
    loop.run(_LEARNING)
    return loop.estimates[-1].parameters


class Run:
    """A filter that has one set, or else the prior, and its rig."""

    def __init__(self, settings: Settings, parameters: ParameterSet | None = None) -> None:
        self.rig, self.filter = Rig(from_settings(settings)), SafetyFilter(settings)
        self.plant = self.rig.scenario.plant
        self.sent: list[tuple[int, Sequence[float]]] = []
        self._settings, self._parameters = settings, parameters
        self._start = self.plant.position

    def work(self, seconds: float) -> "Run":
        """Move every joint to and fro."""
        return self._drive(lambda _: self.rig.scenario.nominal(self.rig.time), seconds)

    def rest(self, seconds: float) -> "Run":
        """Keep still by feedback, which passes the noise on to the commands."""
        start = np.array(self.plant.position)
        inertia = Arm(self._settings).inertia(start)
        weight = self.plant.holding()  # type: ignore[attr-defined]

        def keep_still(sample: Sample) -> Sequence[float]:
            wanted = 100 * (start - sample.position) - 20 * np.array(sample.velocity)
            return [*(weight + inertia @ wanted)]

        return self._drive(keep_still, seconds)

    def lose_controller(self, seconds: float) -> float:
        """The furthest that any joint then moves."""
        self._mark()
        self._drive(None, seconds)
        return self._travel()

    def lose_states(self, seconds: float) -> float:
        """The furthest that any joint then moves."""
        rig, period = self.rig, watch_period(self._settings)
        self._mark()
        for _ in range(round(seconds / period)):
            if fallback := self.filter.watch(rig.stamp):
                self._send(fallback.command)
            rig.advance_to(rig.stamp + round(period * NANOSECONDS))
        return self._travel()

    def shut_down(self, seconds: float) -> float:
        """The furthest that any joint then moves."""
        rig, end = self.rig, self.rig.stamp + round(seconds * NANOSECONDS)
        self._mark()
        while self.filter._wind_down() and rig.stamp < end:
            self._answer(None)
        self._send(self.filter.fall_back().command)
        rig.advance_to(end)
        return self._travel()

    def _drive(self, nominal: Callable[[Sample], Sequence[float]] | None, seconds: float) -> "Run":
        end = self.rig.time + seconds
        while self.rig.time < end:
            self._answer(nominal)
        return self

    def _answer(self, nominal: Callable[[Sample], Sequence[float]] | None) -> None:
        sample, now = self.rig.measure(), self.rig.stamp
        if self._parameters and len(self.sent) % 100 == 0:
            self.filter.set_parameters(self._parameters, now)
        if nominal:
            self.filter.set_nominal(nominal(sample), now)
        self._send((self.filter.step(sample, now) or self.filter.decision).command)
        self.rig.step()

    def _send(self, command: Sequence[float]) -> None:
        self.sent.append((self.rig.stamp, command))
        self.rig.send(command, self.rig.stamp)

    def _mark(self) -> None:
        self._start = self.plant.position
        self.plant.visited.clear()

    def _travel(self) -> float:
        positions = np.array(self.plant.visited)[:, : len(self._start)]
        return float(np.abs(positions - self._start).max())


def main() -> None:
    """Print the most that a joint moves in 1 s, in rad, as the median and worst of five moments."""
    print("| Arm | Motion | Fallback | States stop | Shutdown |")
    for name in ARMS:
        settings = loaded(name)
        learned = learn(settings)
        for motion, kind in product((Run.rest, Run.work), ("constant", "hold", "support")):
            chosen = settings.changed({"filter.fallback": kind})
            cells = [name, motion.__name__, kind]
            for end in (Run.lose_states, Run.shut_down):
                travels = [end(motion(Run(chosen, learned), moment), 1.0) for moment in _MOMENTS]
                cells.append(f"{np.median(travels):.2f}, {max(travels):.2f}")
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
