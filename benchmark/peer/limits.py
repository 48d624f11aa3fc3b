"""Joint limits as a cbfpy problem."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig
from jax import Array

from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.timing import Timing
from raceb_ros.settings import Settings

# From the positions, the velocities and the nominal torques, in one array, to the safe torques.
Step = Callable[[Vector], Vector]


class JointLimits(CBFConfig):
    """Position, velocity and torque limits for q̈ = ``drift`` + ``mobility`` @ u, with our gains.

    cbfpy hands its caller's extra arguments to every method. Here they are those two terms. The
    penalties are high enough that a barrier is relaxed only when no torque can keep it.
    """

    def __init__(self, settings: Settings) -> None:
        self._timing, count = Timing.from_settings(settings), len(settings.joints)
        self._position, self._velocity, effort = np.transpose(joint_limits(settings), (1, 2, 0))
        super().__init__(
            n=2 * count,
            m=count,
            u_min=effort[0],
            u_max=effort[1],
            cbf_relaxation_penalty=1e4,
            control_relaxation_penalty=1e6,
            solver_tol=1e-5,
            backend="elastiqp",
            init_args=(np.zeros(count), np.eye(count)),
        )

    def f(self, z: Array, drift: Array, _mobility: Array) -> Array:
        """The state's rate without torque."""
        return jnp.concatenate([z[self.m :], drift])

    def g(self, z: Array, _drift: Array, mobility: Array) -> Array:
        """What a unit torque adds to it."""
        return jnp.concatenate([jnp.zeros_like(mobility), mobility])

    def h_1(self, z: Array, *_terms: Array) -> Array:
        """The distances to the velocity limits."""
        return _distances(z[self.m :], *self._velocity)

    def h_2(self, z: Array, *_terms: Array) -> Array:
        """The distances to the position limits."""
        return _distances(z[: self.m], *self._position)

    def alpha(self, h: Array, *_terms: Array) -> Array:
        """How fast a barrier may fall."""
        return self._timing.gain * h

    def alpha_2(self, h_2: Array, *_terms: Array) -> Array:
        """The highest speed towards a position limit."""
        return self._timing.alpha * h_2


def compile_step(problem: JointLimits, terms: Callable[[Array], tuple[Array, Array]]) -> Step:
    """The filter, where ``terms`` gives the drift and the mobility from the step's argument."""
    cbf, states, joints = CBF.from_config(problem), problem.n, problem.m

    @jax.jit
    def step(packed: Array) -> Array:
        return cbf.safety_filter(packed[:states], packed[states : states + joints], *terms(packed))

    return lambda packed: np.frombuffer(step(packed))  # Quicker than np.asarray, and it waits too.


def _distances(value: Array, low: Vector, high: Vector) -> Array:
    return jnp.concatenate([high - value, value - low])
