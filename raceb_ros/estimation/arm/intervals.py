"""An arm's terms between consecutive samples."""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.estimation.window import Window
from raceb_ros.models.arm import Arm, payload_regressor
from raceb_ros.numerics.arrays import Matrix


class Intervals(NamedTuple):
    """One entry per interval, at the mean of the measured states at its ends."""

    move: Matrix
    """The change of position."""
    impulse: Matrix
    """∫(∂T/∂q − gravity) dt for each joint: the bare arm's, then the payload's 10 regressors."""
    held: Matrix
    """The bare arm's gravity torque, as far as the drives do not cancel it."""
    mobility: Matrix
    """The inverse of a lower bound on the inertia, with each entry made positive."""
    links: Matrix
    """Each joint's inertia without its rotor, and in a last column twice the kinetic energy."""
    per_kilogram: Matrix
    """The most that each kilogram of payload adds to those."""


def intervals_of(arm: Arm, window: Window, lightest: float = 0.0) -> Intervals:
    """The window's intervals, for a payload of at least that mass."""
    positions, velocities = window.position, window.velocity
    steps = np.round(np.diff(window.time), 9)[:, None]
    wraps = np.array([kind == "continuous" for kind in arm.description.kinds])
    move = np.diff(positions, axis=0)
    move -= wraps * math.tau * np.round(move / math.tau)
    poses, velocity = positions[:-1] + move / 2, (velocities[1:] + velocities[:-1]) / 2
    jacobians = np.array([arm.jacobian(pose) for pose in poses])
    inertias = np.array([arm.inertia(pose) for pose in poses])
    held, upward = map(np.array, zip(*map(arm.gravity, poses), strict=True))
    weight = held
    if arm.settings.drives.gravity_compensation:
        held = np.zeros_like(held)
        weight = weight if arm.settings.input_source == "measured" else held

    def energy_gradient(rates: Matrix) -> Matrix:
        bare = arm.energy_gradients(poses, rates)
        return np.dstack([bare, payload_regressor.energy_gradient(jacobians, rates, arm.carries)])

    # This difference is linear in the mean velocity, which the positions give.
    force = energy_gradient(move / steps) - energy_gradient(move / steps - velocity)
    force -= np.dstack([weight, payload_regressor.weight(jacobians, upward)])
    twists = np.einsum("nki,ni->nk", jacobians, velocity)[:, :, None]
    energy = np.einsum("ni,nij,nj->n", velocity, inertias, velocity)
    return Intervals(
        move,
        force * steps[:, None],
        held,
        np.abs(_most_mobility(inertias, jacobians, lightest, arm.settings.payload.radius)),
        np.abs(np.column_stack([inertias.diagonal(0, 1, 2) - arm.rotor_inertia, energy])),
        arm.payload_reach(np.dstack([jacobians, twists])) ** 2,
    )


def _most_mobility(bare: Matrix, jacobians: Matrix, mass: float, radius: float) -> Matrix:
    """The inverse of M⁻, which stays below the inertia wherever in its ball the payload is."""
    mobility = np.linalg.inv(bare)
    if mass > 0:
        linear, angular = jacobians[:, :3], jacobians[:, 3:]
        spin = (angular @ mobility * angular).sum(axis=(1, 2), keepdims=True)
        lean = radius * np.sqrt(mass * spin)
        added = mass / (1 + 2 * lean * (1 + lean)) * linear.transpose(0, 2, 1) @ linear
        mobility = np.linalg.inv((1 - lean / (2 + 2 * lean)) * bare + added)
    return np.asarray(mobility, dtype=float)
