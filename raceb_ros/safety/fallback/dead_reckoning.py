"""Where the robot is expected to be without states, from the last few and the commands. Private."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.fallback.mechanics import Mechanics
from raceb_ros.samples import NANOSECONDS, Sample

History = Sequence[tuple[Sample, Sequence[float]]]
"""States in order, each with the command before it."""

_STEP = 0.002
_LONGEST = 1.0  # Seconds. A longer guess means nothing, and would hold up the node.
_CREEP = 1e-4  # Dry friction acts as a damper below this speed, so that a joint can stick.


class DeadReckoning:
    """Simulates the mechanics from the last state. A speed within ``still`` counts as none.

    ``slid`` is the sign of each joint's last motion, or zero if that is not known. A joint stops on
    the verge of slipping on, so its friction keeps that sign.
    """

    def __init__(self, mechanics: Mechanics, history: History, still: Vector, slid: Vector) -> None:
        self._mechanics, self._still = mechanics, still
        last = history[-1][0]
        self.position, self.velocity = np.array(last.position), self._seen(last.velocity)
        self._torque = np.array(history[-1][1])
        # More than the spread is a contact or a brake, which may let go.
        spread = mechanics.spread(self.position)
        self._load = np.clip(self._unexplained(history, slid), -spread, spread)

    def terms(self) -> tuple[Matrix, Vector]:
        """The inertia, and the torque that gives q̈ = 0 without friction."""
        inertia, bias = self._mechanics.at(self.position, self.velocity)
        return inertia, bias + self._load

    def weight(self) -> Vector:
        """The torque that would hold it here."""
        weight: Vector = self._mechanics.at(self.position, 0 * self.velocity)[1] + self._load
        return weight

    def advance(self, command: Sequence[float], rates: Vector, duration: float) -> None:
        """Euler steps, implicit in the friction, behind a drive that follows at ``rates``."""
        mechanics, duration = self._mechanics, min(duration, _LONGEST)
        count = ceil(duration / _STEP)
        for _ in range(count):
            step, velocity = duration / count, self.velocity
            reach = rates * step
            self._torque = np.clip(command, self._torque - reach, self._torque + reach)
            self.position = self.position + step / 2 * velocity
            inertia, bias = self.terms()
            damping = mechanics.viscous + mechanics.coulomb / np.maximum(abs(velocity), _CREEP)
            momentum = inertia @ velocity + step * (self._torque - bias)
            self.velocity = np.linalg.solve(inertia + np.diag(step * damping), momentum)
            self.position = self.position + step / 2 * self.velocity

    def _seen(self, velocity: Sequence[float]) -> Vector:
        return np.where(np.abs(velocity) > self._still, velocity, 0.0)

    def _unexplained(self, history: History, slid: Vector) -> Vector:
        """The mean of u − M q̈ − bias − friction: the load that the set's centre lacks."""
        mechanics, impulse = self._mechanics, np.zeros(len(self.position))
        for (before, _), (after, command) in pairwise(history):
            velocity = self._seen(after.velocity)
            inertia, bias = mechanics.at(np.array(after.position), velocity)
            direction = np.where(velocity, np.sign(velocity), slid)
            friction = mechanics.viscous * velocity + mechanics.coulomb * direction
            impulse += (command - bias - friction) * (after.stamp - before.stamp)
            impulse -= inertia @ np.subtract(after.velocity, before.velocity) * NANOSECONDS
        return impulse / max(history[-1][0].stamp - history[0][0].stamp, 1)
