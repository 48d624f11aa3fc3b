"""The peer's filter for the `pendulum` and `joint` models."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from benchmark.peer.limits import JointLimits, Step, compile_step
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings


class BrakingLimits(JointLimits):
    """The limits with braking curves, which unlike straight lines respect the torque limit."""

    def __init__(self, settings: Settings, decelerations: Vector) -> None:
        self._decelerations = decelerations
        super().__init__(settings)

    def alpha_2(self, h_2: Array, *_terms: Array) -> Array:
        """√(2As + (A/α)²) − A/α at the distance s, and its mirror image beyond the limit."""
        knee = self._decelerations / self._timing.alpha
        rise = 2 * self._decelerations * h_2
        return rise / (jnp.sqrt(jnp.abs(rise) + knee**2) + knee)

    def holds(self, state: Vector) -> bool:
        """Whether the state is in the safe set."""
        distance, closing = self.h_2(state), jnp.array([state[1], -state[1]])
        margins = [self.h_1(state), distance, self.alpha_2(distance) - closing]
        return bool((jnp.concatenate(margins) > 0).all())


def joint_step(problem: JointLimits, theta: Sequence[float], upright: float = 0.0) -> Step:
    """The filter that takes ``theta`` for the truth."""
    gravity, damping, gain, coulomb = [*theta, 1.0, 0.0][:4]

    def terms(packed: Array) -> tuple[Array, Array]:
        position, velocity = packed[:1], packed[1:2]
        drift = gravity * jnp.sin(position - upright) - damping * velocity
        if coulomb:
            drift -= coulomb * jnp.sign(velocity)
        return drift, jnp.full((1, 1), gain)

    return compile_step(problem, terms)
