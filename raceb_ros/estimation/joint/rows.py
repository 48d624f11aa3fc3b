"""Regression rows for one joint, with derived error bounds (docs/theory.md, "Rows")."""

import math

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.estimation.rows import Rows, Term, explained
from raceb_ros.estimation.window import (
    Kernels,
    Window,
    box_kernels,
    integrate_torque,
    triangle_kernels,
)
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box
from raceb_ros.settings import Settings

_TERMS = (
    Term.DISTURBANCE, Term.POSITION_NOISE, Term.VELOCITY_NOISE,
    Term.BETWEEN_SAMPLES, Term.TORQUE, Term.DRY_FRICTION,
)  # fmt: skip


def velocity_signs(
    window: Window, position_noise: Vector, velocity_noise: Vector, acceleration: Vector
) -> Matrix:
    """The sign of each joint's velocity in each interval, or 0 where it may change or be zero.

    Both the measured velocities and differences of position can prove a sign.
    """
    time, position, velocity, _ = window
    steps = (time[1:] - time[:-1])[:, None]
    middle = (velocity[1:] + velocity[:-1]) / 2
    signs = np.sign(middle) * (np.abs(middle) > velocity_noise + acceleration * steps / 2)
    # A difference over the time Δ is off by at most 2q̄/Δ + āΔ/2, which is least at 2√(q̄/ā).
    best = 2 * math.sqrt(position_noise.max() / max(acceleration.max(), 1e-9))
    wider = min(round(best / steps.mean() / 2), len(steps))
    index = np.arange(len(steps))
    before, after = np.maximum(index - wider, 0), np.minimum(index + 1 + wider, len(steps))
    span = (time[after] - time[before])[:, None]
    slope = (position[after] - position[before]) / span
    proven = np.abs(slope) > 2 * position_noise / span + acceleration * span / 2
    return np.where(proven, np.sign(slope), signs)


class JointRows:
    """Integrates the joint's equation under a kernel k, so that no acceleration is needed.

    Under a box, ∫k q̈ is a difference of velocities. Under a triangle it is a second difference of
    positions. For each span, the row with the smaller bound is used.
    """

    def __init__(self, model: SingleJoint, settings: Settings) -> None:
        self._model, self._bounds = model, settings.bounds
        self._longest_step = settings.bounds.period + 4 * settings.bounds.stamp
        damping = max(abs(settings.prior.lower[1]), abs(settings.prior.upper[1]))
        if damping * self._longest_step >= 1:
            raise SettingsError(
                f"bounds.period = {settings.bounds.period:g} s is too long for a damping of up to "
                f"{damping:g} /s: their product must be below 1."
            )

    def __call__(self, window: Window, starts: list[int], known: Box) -> list[Rows]:
        """One row from each start to the end of the window, for any θ in ``known``."""
        time, position, velocity = window.time, window.position[:, 0], window.velocity[:, 0]
        steps, moves = time[1:] - time[:-1], position[1:] - position[:-1]
        magnitude = known.magnitude
        sizes = self._model.with_known(magnitude)
        speed, acceleration = self._largest_motion(window, sizes)
        # An error in a stamp acts as an error in the state.
        position_noise = self._bounds.position_noise[0] + speed * self._bounds.stamp
        velocity_noise = self._bounds.velocity_noise[0] + acceleration * self._bounds.stamp

        boxes, triangles = box_kernels(time, starts), triangle_kernels(time, starts)
        kernels = Kernels(*map(np.concatenate, zip(boxes, triangles, strict=True)))
        weights, steepness = kernels.mean * steps, np.abs(kernels.slope)
        gained = velocity[-1] - velocity.take(starts)
        measured = np.concatenate([gained * boxes.peak, -triangles.slope @ moves])
        slope_range, count = kernels.slope.max(axis=1) - kernels.slope.min(axis=1), len(starts)

        sines = np.sin(position - self._model.upright)
        tilt = kernels.slope @ ((sines[1:] - sines[:-1]) * steps**2 / 12)
        torque, torque_error = integrate_torque(kernels, steps, window.torque, self._bounds.stamp)
        signs = np.zeros(len(steps))
        if sizes[3]:
            limits = np.array([[position_noise], [velocity_noise], [acceleration]])
            signs = velocity_signs(window, *limits)[:, 0]
        regressor = [
            weights @ (sines[1:] + sines[:-1]) / 2 + tilt,
            -kernels.mean @ moves,
            torque[:, 0],
            -weights @ signs,
        ]
        gravity, damping, gain, coulomb = sizes
        curved = gravity * (speed**2 + acceleration) / 8 * (weights @ steps**2)
        errors = np.array([
            np.full(len(measured), self._bounds.disturbance[0]),
            position_noise * (gravity + 2 * damping * kernels.peak + 2 * slope_range),
            np.concatenate([2 * velocity_noise * boxes.peak, np.zeros(count)]),
            curved + damping * acceleration / 12 * (steepness @ steps**3),
            gain * torque_error[:, 0],
            coulomb * (weights @ (1 - np.abs(signs))),
        ])  # fmt: skip
        if len(magnitude) == 2:
            measured = measured - regressor[2]
        matrix = np.array(regressor[: len(magnitude)]).T

        bound = errors.sum(axis=0)
        better = [i + count if bound[i + count] < bound[i] else i for i in range(count)]
        return [
            explained(measured[row], matrix[row], dict(zip(_TERMS, errors[:, row], strict=True)))
            for row in (slice(i, i + 1) for i in better)
        ]

    def _largest_motion(self, window: Window, sizes: list[float]) -> tuple[float, float]:
        """Bounds on |q̇| and |q̈| throughout the window, between samples too."""
        gravity, damping, gain, coulomb = sizes
        sampled = np.abs(window.velocity).max() + self._bounds.velocity_noise[0]
        load = gravity + gain * window.torque.peak[0] + coulomb + self._bounds.disturbance[0]
        acceleration = (load + damping * sampled) / (1 - damping * self._longest_step)
        return float(sampled + acceleration * self._longest_step), float(acceleration)
