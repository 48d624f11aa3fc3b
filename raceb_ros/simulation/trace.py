"""The record of a simulated run."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.limits import joint_limits
from raceb_ros.sets import ParameterSet, Zonotope
from raceb_ros.settings import Settings
from raceb_ros.simulation.rig import Rig


@dataclass(frozen=True)
class Trace:
    """True states and commands at each step, and the sets at each update."""

    theta: Vector
    lowest: Vector
    """The least of each position, then of each velocity, between samples too."""
    highest: Vector
    time: Vector
    position: Matrix
    velocity: Matrix
    nominal: Matrix
    command: Matrix
    set_time: Vector
    lower: Matrix
    upper: Matrix
    holds: Vector
    """1 where the set held the true θ, and 0 where it did not."""
    doubted: Vector

    def excess(self, settings: Settings) -> float:
        """How far the worst position or velocity went past its limit. Negative if none did."""
        limits = joint_limits(settings)
        low, high = np.transpose(
            [each.position for each in limits] + [each.velocity for each in limits]
        )
        return float(max((self.highest - high).max(), (low - self.lowest).max()))

    def save(self, path: Path) -> None:
        """Write the trace as NumPy arrays."""
        with path.open("wb") as file:
            np.savez(file, **{field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def load(cls, path: Path) -> "Trace":
        """Read what `save` wrote."""
        with np.load(path) as arrays:
            return cls(**arrays)


class Recorder:
    """Builds a trace as a rig runs."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._series: dict[str, list[Any]] = defaultdict(list)
        self._tested: tuple[Zonotope, bytes] | None = None

    def add_step(self, nominal: Sequence[float], command: Sequence[float]) -> None:
        """Note the rig's state, and the commands that answer it."""
        plant = self._rig.scenario.plant
        self._add(time=self._rig.time, position=plant.position, velocity=plant.velocity)
        self._add(nominal=nominal, command=command)

    def add_set(self, parameters: ParameterSet) -> None:
        """Note a set, and whether it holds the scenario's θ."""
        box, theta = parameters.box, self._rig.scenario.theta
        # Membership takes a linear program, and most updates leave the set as it was.
        tested = (parameters.zonotope, theta.tobytes())
        holds = box.contains(theta) and (tested == self._tested or tested[0].contains(theta))
        self._tested = tested if holds else None
        self._add(set_time=self._rig.time, lower=box.lower, upper=box.upper)
        self._add(holds=holds, doubted=bool(parameters.doubt))

    def trace(self) -> Trace:
        """The run so far."""
        extent = self._rig.extent()
        series = [np.array(self._series[field.name], dtype=float) for field in fields(Trace)[3:]]
        return Trace(self._rig.scenario.theta, extent.lower, extent.upper, *series)

    def _add(self, **values: object) -> None:
        for name, value in values.items():
            self._series[name].append(value)
