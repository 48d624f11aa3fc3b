"""A two-axis gantry that must keep out of a disc, with unknown drag and an unknown side load.

Use it with ``model: raceb_ros.examples.gantry:make`` (see config/gantry.yaml).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from raceb_ros.models import Dynamics
from raceb_ros.settings import Settings

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class KeepOut:
    """h = ṡ + rate · s, with s the distance to a disc. While h ≥ 0, s cannot turn negative."""

    center: tuple[float, float]
    radius: float
    rate: float = 2.0

    def value(self, state: Vector) -> float:
        """h(x)."""
        away, distance = self._away(state)
        return float(away @ state[2:] + self.rate * (distance - self.radius))

    def gradient(self, state: Vector) -> Vector:
        """∇h(x)."""
        away, distance = self._away(state)
        sideways = state[2:] - (away @ state[2:]) * away
        return np.concatenate([sideways / distance + self.rate * away, away])

    def _away(self, state: Vector) -> tuple[Vector, float]:
        offset = state[:2] - self.center
        distance = float(np.linalg.norm(offset))
        return offset / distance, distance


class Gantry:
    """p̈ = u − drag · ṗ + (load_x, load_y)."""

    names = ("drag", "load_x", "load_y")
    prismatic = (True, True)
    barriers = (KeepOut(center=(1.0, 0.0), radius=0.4),)

    def dynamics(self, state: Vector) -> Dynamics:
        """The model's terms at ``state``, which is (x, y, ẋ, ẏ)."""
        velocity = state[2:]
        regressor = np.zeros((4, 3))
        regressor[2:] = np.column_stack([-velocity, np.eye(2)])
        return Dynamics(np.concatenate([velocity, [0.0, 0.0]]), regressor, np.eye(4)[:, 2:])


def make(_settings: Settings) -> Gantry:
    """The factory that the `model` setting names."""
    return Gantry()
