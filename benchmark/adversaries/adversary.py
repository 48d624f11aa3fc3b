"""Time, noise, disturbances and controllers that keep to the declared bounds, and no more."""

import math
import random
from collections.abc import Callable

from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings
from raceb_ros.simulation.plants import Disturbance, Plant
from raceb_ros.simulation.scenario import Scenario, Values

# A value in [−1, 1] from the time, and from a joint's offset from mid-range and its velocity.
Pattern = Callable[[float, float, float], float]


def _sign(value: float) -> float:
    return math.copysign(1.0, value)


class Adversary:
    """Picks, for each thing that it controls, one way of being as unhelpful as is allowed."""

    def __init__(self, settings: Settings, chance: random.Random) -> None:
        self._settings, self._chance = settings, chance
        self._limits = joint_limits(settings)
        ranges = [limits.position for limits in self._limits]
        self._middles = [(a + b) / 2 if math.isfinite(b - a) else 0.0 for a, b in ranges]

    def disturbance(self) -> Disturbance:
        """At its bound, and mostly towards the nearer limit or along the motion."""
        return self._per_joint(self._settings.bounds.disturbance, self._pattern)

    def scenario(self, theta: Vector, plant: Plant) -> Scenario:
        """The rest of a run around ``plant``."""
        bounds, chance = self._settings.bounds, self._chance
        # Noise is subtracted, so the patterns that point outwards hide the danger.
        position_noise = self._per_joint([-size for size in bounds.position_noise], self._pattern)
        velocity_noise = self._per_joint([-size for size in bounds.velocity_noise], self._pattern)
        controller = self._per_joint([1.0] * len(self._limits), self._controller)
        overdrive = chance.choice([1.0, 1.0, 1e6])
        jitter, lateness, misstamp = self._timing(), self._timing(), self._timing()

        def noise(time: float) -> tuple[Values, Values]:
            state = (time, plant.position, plant.velocity)
            return position_noise(*state), velocity_noise(*state)

        def nominal(time: float) -> Values:
            shares = zip(
                controller(time, plant.position, plant.velocity), self._limits, strict=True
            )
            return [overdrive * share * abs(limits.effort[share > 0]) for share, limits in shares]

        return Scenario(
            self._settings, theta, plant,
            period=lambda time: bounds.period * (0.4 + 0.6 * jitter(time)) - 1e-9,
            delay=lambda time: bounds.delay * lateness(time),
            noise=noise,
            nominal=nominal,
            stamp_error=lambda time: bounds.stamp * (2 * misstamp(time) - 1),
        )  # fmt: skip

    def _per_joint(self, sizes: Values, pick: Callable[[], Pattern]) -> Disturbance:
        joints = [(pick(), size, middle) for size, middle in zip(sizes, self._middles, strict=True)]
        return lambda time, position, velocity: [
            size * pattern(time, q - middle, v)
            for (pattern, size, middle), q, v in zip(joints, position, velocity, strict=True)
        ]

    def _pattern(self) -> Pattern:
        chance = self._chance
        side = chance.choice([-1.0, 1.0])
        # Flipping at the pace of a row's window does the most harm to the estimator.
        rate = math.pi / self._settings.estimator.window * chance.choice([0.1, 0.5, 1, 2])
        patterns: list[Pattern] = [
            lambda _t, q, _v: _sign(q),
            lambda _t, _q, v: _sign(v),
            lambda _t, q, v: _sign(q + 0.2 * v),
            lambda _t, _q, _v: side,
            lambda t, _q, _v: _sign(math.sin(rate * t)),
            lambda _t, _q, _v: chance.choice([-1.0, 1.0]),
        ]
        return chance.choice(patterns)

    def _controller(self) -> Pattern:
        chance = self._chance
        side, rate = chance.choice([-1.0, 1.0]), math.pi / chance.uniform(0.3, 2.5)
        patterns: list[Pattern] = [
            lambda t, _q, _v: side * _sign(math.sin(rate * t)),
            lambda t, _q, _v: side * _sign(math.sin(rate * t)),
            lambda _t, q, _v: _sign(q),
            lambda _t, _q, v: _sign(v),
            lambda t, _q, _v: side if math.sin(25 * rate * t) > -0.7 else -side,
            lambda t, _q, _v: side * _sign(math.sin(rate * t)) * chance.choice([1, 1, 1, -1]),
        ]
        return chance.choice(patterns)

    def _timing(self) -> Callable[[float], float]:
        """A share in [0, 1] of a time bound."""
        chance = self._chance
        shares: list[Callable[[float], float]] = [
            lambda _t: 1.0,
            lambda _t: chance.random(),
            lambda _t: chance.choice([0.0, 1.0]),
            lambda t: float(math.sin(20 * t) > 0),
        ]
        return chance.choice(shares)
