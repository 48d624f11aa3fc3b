"""The `pendulum` and `joint` models, and the paper's barrier for them."""

import math
from dataclasses import dataclass

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.models.paper.protocol import Dynamics
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings

_NAMES = ("gravity", "damping", "input_gain", "coulomb")
_PENDULUM_GAIN_AND_FRICTION = (1.0, 0.0)


@dataclass(frozen=True)
class BacksteppingBarrier:
    """h = r² − e² − ½(q̇ + e)², where e is the distance from the middle of a range of ±r."""

    middle: float
    half_range: float

    def value(self, state: Vector) -> float:
        """h(x)."""
        offset = state[0] - self.middle
        return float(self.half_range**2 - offset**2 - (state[1] + offset) ** 2 / 2)

    def gradient(self, state: Vector) -> Vector:
        """∇h(x)."""
        offset = state[0] - self.middle
        return np.array([-3 * offset - state[1], -offset - state[1]])


class SingleJoint:
    """q̈ = θ₁ sin(q − upright) − θ₂ q̇ + θ₃ u − θ₄ sign q̇ + d.

    The `pendulum` is the case with θ₃ = 1 and θ₄ = 0 known, and upright at zero.
    """

    def __init__(self, settings: Settings) -> None:
        if len(settings.joints) != 1:
            raise SettingsError(
                f"joints has {len(settings.joints)} names, but model {settings.model} has one "
                "joint. Use model arm for several."
            )
        if settings.model == "pendulum" and settings.upright:
            raise SettingsError("upright is only for model joint: the pendulum balances at 0.")
        self.names = _NAMES[:2] if settings.model == "pendulum" else _NAMES
        self.upright = settings.upright
        self._limits = settings.limits

    @property
    def barriers(self) -> tuple[BacksteppingBarrier]:
        """The paper's barrier, fitted to the position limits."""
        ends = (*self._limits.position_min, *self._limits.position_max)
        if len(ends) != 2 or not all(map(math.isfinite, ends)):
            raise SettingsError(
                "method paper needs finite limits.position_min and limits.position_max."
            )
        return (BacksteppingBarrier((ends[0] + ends[1]) / 2, (ends[1] - ends[0]) / 2),)

    def dynamics(self, state: Vector) -> Dynamics:
        """The model's terms at ``state``."""
        position, velocity = state
        row = [math.sin(position - self.upright), -velocity, 0.0, -np.sign(velocity)]
        regressor = np.array([np.zeros(4), row])[:, : len(self.names)]
        gain_index = 2 if len(self.names) == 4 else None
        return Dynamics(np.array([velocity, 0.0]), regressor, np.array([[0.0], [1.0]]), gain_index)

    def with_known(self, theta: Vector) -> list[float]:
        """All four parameters, with the pendulum's known ones appended."""
        return [*theta.tolist(), *_PENDULUM_GAIN_AND_FRICTION][:4]
