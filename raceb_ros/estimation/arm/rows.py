"""Regression rows for an arm, from its momentum (docs/theory.md, "Arm")."""

import numpy as np

from raceb_ros.estimation.arm.cache import IntervalCache
from raceb_ros.estimation.arm.residual import seen_directions, with_residual
from raceb_ros.estimation.rows import Rows, Term, explained
from raceb_ros.estimation.window import LONG_WINDOW, Window, box_kernels, integrate_torque
from raceb_ros.models.arm import Arm, payload_regressor
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box


class ArmRows:
    """The change of each joint's momentum over a window equals the impulse on that joint."""

    def __init__(self, arm: Arm) -> None:
        self._arm, self._cache = arm, IntervalCache(arm)
        self._sees_drive = arm.settings.drives.effort_sensor == "motor"
        self._long = LONG_WINDOW * arm.settings.estimator.window

    @np.errstate(all="ignore")  # A motion too fast to bound gives rows that are dropped.
    def __call__(self, window: Window, starts: list[int], known: Box) -> list[Rows]:
        """A row per joint from each start to the end of the window, for any θ in ``known``."""
        arm, settings, bounds = self._arm, self._arm.settings, self._arm.settings.bounds
        (mass, *_), _, coulomb = arm.unknowns.split(known.magnitude)
        (intervals, errors), steps = self._cache.of(window, known), np.diff(window.time)
        kernels = box_kernels(window.time, starts)
        torques, torque_errors = integrate_torque(kernels, steps, window.torque, bounds.stamp)
        last, last_error = self._momentum(window, -1, errors.velocity[-1], mass)

        blocks: list[Rows] = []
        for start, torque, torque_error in zip(starts, torques, torque_errors, strict=True):
            span = -window.time[start]
            first, first_error = self._momentum(window, start, errors.velocity[start], mass)
            inertial = last - first - intervals.impulse[start:].sum(axis=0)
            is_long = bool(bounds.mean_residual) and span >= self._long
            sign = (
                seen_directions(window.time, intervals.move, settings) if is_long else errors.sign
            )
            moved, rubbed = intervals.move[start:].sum(axis=0), steps[start:] @ sign[start:]
            unsure = steps[start:] @ (1 - np.abs(sign[start:]))
            friction = self._sees_drive * np.hstack([np.diag(moved), np.diag(rubbed)])
            regressor = np.hstack([inertial[:, 1:], friction]) / span
            measured = torque - inertial[:, 0] / span - regressor @ arm.unknowns.known
            at_ends = errors.as_end[start] + errors.as_end[-1]
            terms = {
                Term.DISTURBANCE: np.array(bounds.disturbance),
                Term.TORQUE: torque_error,
                Term.POSITION_NOISE: (at_ends + errors.position[start:].sum(axis=0)) / span,
                Term.VELOCITY_NOISE: (first_error + last_error) / span,
                Term.BETWEEN_SAMPLES: errors.between[start:].sum(axis=0) / span,
                Term.DRY_FRICTION: self._sees_drive * coulomb * unsure / span,
            }
            terms = with_residual(terms, settings) if is_long else terms
            blocks.append(explained(measured, regressor[:, arm.unknowns.columns], terms))
        return blocks

    def _momentum(
        self, window: Window, index: int, noise: Vector, mass: float
    ) -> tuple[Matrix, Vector]:
        """The bare arm's momentum beside the payload's regressor, and the velocity noise in it."""
        arm, position, velocity = self._arm, window.position[index], window.velocity[index]
        inertia, jacobian = arm.inertia(position), arm.jacobian(position)
        if not self._sees_drive:
            inertia = inertia - np.diag(arm.rotor_inertia)
        payload = payload_regressor.momentum(jacobian[None], velocity[None])[0]
        reach = arm.payload_reach(jacobian)
        error = np.abs(inertia) @ noise + mass * reach * (reach @ noise)
        return np.column_stack([inertia @ velocity, payload]), error
