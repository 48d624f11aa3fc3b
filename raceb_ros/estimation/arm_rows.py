"""Regression rows for an arm, from its momentum (docs/theory.md, "Arm")."""

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.estimation.arm_errors import interval_errors
from raceb_ros.estimation.arm_intervals import IntervalCache
from raceb_ros.estimation.rows import Rows
from raceb_ros.estimation.window import Window, box_kernels, integrate_torque
from raceb_ros.models.arm import Arm, payload_regressor


class ArmRows:
    """The change of each joint's momentum over a window equals the impulse on that joint."""

    def __init__(self, arm: Arm) -> None:
        self._arm, self._cache = arm, IntervalCache(arm)

    def __call__(self, window: Window, starts: list[int], magnitude: Vector) -> list[Rows]:
        """A row per joint from each start to the end of the window, for any |θ| ≤ ``magnitude``."""
        arm, bounds = self._arm, self._arm.settings.bounds
        mass = arm.unknowns.split(magnitude)[0][0]
        intervals, steps = self._cache.of(window), np.diff(window.time)
        with np.errstate(all="ignore"):  # A motion too fast to bound gives rows that are dropped.
            errors = interval_errors(arm, window, intervals, magnitude)
        kernels = box_kernels(window.time, starts)
        torques, torque_errors = integrate_torque(kernels, steps, window.torque, bounds.stamp)
        last, last_error = self._momentum(window, -1, errors.velocity[-1], mass)

        blocks = []
        for start, torque, torque_error in zip(starts, torques, torque_errors, strict=True):
            span = -window.time[start]
            first, first_error = self._momentum(window, start, errors.velocity[start], mass)
            inertial = last - first - intervals.impulse[start:].sum(axis=0)
            moved, rubbed = intervals.move[start:].sum(axis=0), steps[start:] @ errors.sign[start:]
            regressor = np.hstack([inertial[:, 1:], np.diag(moved), np.diag(rubbed)]) / span
            measured = torque - inertial[:, 0] / span - regressor @ arm.unknowns.known
            at_ends = first_error + last_error + errors.as_end[start] + errors.as_end[-1]
            impulse_error = at_ends + errors.within[start:].sum(axis=0)
            bound = bounds.disturbance + torque_error + impulse_error / span
            blocks.append(Rows(measured, regressor[:, arm.unknowns.columns], bound))
        return blocks

    def _momentum(
        self, window: Window, index: int, noise: Vector, mass: float
    ) -> tuple[Matrix, Vector]:
        """The bare arm's momentum beside the payload's regressor, and the velocity noise in it."""
        arm, position, velocity = self._arm, window.position[index], window.velocity[index]
        inertia, jacobian = arm.inertia(position), arm.jacobian(position)
        payload = payload_regressor.momentum(jacobian[None], velocity[None])[0]
        reach = arm.payload_reach(jacobian)
        error = np.abs(inertia) @ noise + mass * reach * (reach @ noise)
        return np.column_stack([inertia @ velocity, payload]), error
