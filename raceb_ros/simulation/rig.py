"""A plant with its sensors and its drive: what a controller sees of a robot."""

import math
from collections import deque
from collections.abc import Sequence
from operator import add

import numpy as np

from raceb_ros.models.limits import joint_limits
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import Box
from raceb_ros.simulation.scenario import Scenario

_MOST_VISITED = 10_000
_SLEW_STEP = 250_000  # ns


class Rig:
    """Measures with noise, and applies commands late, in order and within the torque limits.

    The torque starts at zero. With `limits.effort_rate` it follows the acting command at that rate,
    and an arm's starts by holding it up, as a real one's does: from zero it would drop the arm.
    """

    def __init__(self, scenario: Scenario, start: int = NANOSECONDS) -> None:
        self.scenario, self.stamp = scenario, start
        self._start = self._measured_at = start
        self._efforts = [limits.effort for limits in joint_limits(scenario.settings)]
        self._pending: deque[tuple[int, Sequence[float]]] = deque()
        self._torque: Sequence[float] = [0.0] * len(self._efforts)
        self._impulse = list(self._torque)
        self._rates = scenario.settings.limits.effort_rate
        if self._rates and (holding := getattr(scenario.plant, "holding", None)):
            self._torque = np.clip(holding(), *np.transpose(self._efforts)).tolist()
        self._acting: Sequence[float] = self._torque
        state = [*scenario.plant.position, *scenario.plant.velocity]
        self._extent = Box(state, state)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return (self.stamp - self._start) / NANOSECONDS

    def measure(self) -> Sample:
        """The state now, with the mean torque since the last measurement."""
        plant, elapsed = self.scenario.plant, (self.stamp - self._measured_at) or 1
        position_noise, velocity_noise = self.scenario.noise(self.time)
        effort = [impulse / elapsed for impulse in self._impulse]
        self._impulse, self._measured_at = [0.0] * len(effort), self.stamp
        return Sample(
            self.stamp + int(self.scenario.stamp_error(self.time) * NANOSECONDS),
            list(map(add, plant.position, position_noise)),
            list(map(add, plant.velocity, velocity_noise)),
            effort,
        )

    def send(self, torque: Sequence[float], answers: int, arrives: int = 0) -> None:
        """Queue the command for the state stamped ``answers``. It cannot act before it arrives."""
        due = max(answers + round(self.scenario.delay(self.time) * NANOSECONDS), arrives)
        limited = zip(torque, self._efforts, strict=True)
        self._pending.append((due, [min(max(u, low), high) for u, (low, high) in limited]))

    def step(self) -> None:
        """Move on to the time of the next state."""
        self.advance_to(self.stamp + max(round(self.scenario.period(self.time) * NANOSECONDS), 1))

    def advance_to(self, stamp: int) -> None:
        """Move the plant, switching to each command as it falls due."""
        while self.stamp < stamp:
            while self._pending and self._pending[0][0] <= self.stamp:
                self._acting = self._pending.popleft()[1]
            span = (min(self._pending[0][0], stamp) if self._pending else stamp) - self.stamp
            span = self._drive(span)
            self.scenario.plant.advance(self._torque, self.time, span / NANOSECONDS)
            self._impulse = [p + u * span for p, u in zip(self._impulse, self._torque, strict=True)]
            self.stamp += span
        if len(self.scenario.plant.visited) > _MOST_VISITED:
            self.extent()

    def extent(self) -> Box:
        """The range of all positions, then all velocities, so far and between samples too."""
        visited = self.scenario.plant.visited
        states = np.array([self._extent.lower, self._extent.upper, *visited])
        visited.clear()
        self._extent = Box(states.min(axis=0), states.max(axis=0))
        return self._extent

    def _drive(self, span: int) -> int:
        """Set the torque, and return for how much of ``span`` it is held.

        A plant takes a constant torque, so a ramp is a staircase. Each stair has the value that the
        ramp reaches at its end, so the drive is never behind the ramp.
        """
        if not self._rates:
            self._torque = self._acting
            return span
        stair = math.ceil(span / math.ceil(span / _SLEW_STEP))
        reaches = [rate * stair / NANOSECONDS for rate in self._rates]
        self._torque = [
            min(max(command, torque - reach), torque + reach)
            for command, torque, reach in zip(self._acting, self._torque, reaches, strict=True)
        ]
        return span if self._torque == list(self._acting) else stair
