"""Bounds on the errors in an arm's rows, interval by interval (docs/theory.md, "Arm").

Every array has one row per interval.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.estimation.arm_intervals import Intervals
from raceb_ros.estimation.window import Window
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY


class IntervalErrors(NamedTuple):
    """Errors of impulse are infinite where the motion between samples could not be bounded."""

    within: Matrix
    """Of the impulse over the interval."""
    as_end: Matrix
    """What position noise adds to that if the interval begins or ends a row."""
    velocity: Matrix
    """Of a measured velocity at either end, as the velocity at its stamp."""
    sign: Matrix
    """The sign of the velocity where it is proven, else 0."""


class _Tube:
    """The poses near each interval's middle, and bounds that hold over them."""

    def __init__(self, arm: Arm, lever: Matrix, reach: Matrix) -> None:
        self._revolute, travel = arm.revolute, reach + arm.settings.bounds.position_noise
        self.turn = _dot(travel, arm.revolute)
        self.lever = lever + arm.revolute * _dot(lever, travel) / (1 - self.turn)
        half = arm.turns * self.lever[:, None, :]
        self.curvature = half + half.transpose(0, 2, 1)
        self.bend = self.times(travel)

    def times(self, rates: Matrix) -> Matrix:
        """K y."""
        return _times(self.curvature, rates)

    def form(self, first: Matrix, second: Matrix) -> Matrix:
        """A bound on Bᵢ(x, y) + Bᵢ(y, x), where Bᵢ(q̇, q̇) = ∂T/∂qᵢ."""
        pairs = ((first, second), (second, first))
        return np.add(*(_dot(self.lever, x) * self.times(y) for x, y in pairs))

    def form_change(self, first: Matrix, second: Matrix) -> Matrix:
        """A bound on how much that sum changes within the tube."""
        total = self.turn * self.form(first, second)
        for x, y in ((first, second), (second, first)):
            total += _dot(self.bend, x) * self.times(y)
            total += _dot(self.lever, x) * _dot(y, self._revolute) * self.bend
        return total


class _Motion(NamedTuple):
    """How far q̇ strays from an interval's mean measurement: ``noise``, plus η with ‖η‖ ≤ Λ/2."""

    tube: _Tube
    change: Matrix
    """Λ."""
    noise: Matrix
    speed: Matrix
    proven: NDArray[np.bool_]


def interval_errors(
    arm: Arm, window: Window, intervals: Intervals, magnitude: Vector
) -> IntervalErrors:
    """The bounds, for every |θ| ≤ ``magnitude``."""
    bounds, steps = arm.settings.bounds, np.diff(window.time)[:, None]
    (mass, *_), viscous, coulomb = arm.unknowns.split(magnitude)
    lever, energy = np.hsplit(np.sqrt(intervals.links + mass * intervals.per_kilogram), [-1])
    velocity = (window.velocity[1:] + window.velocity[:-1]) / 2
    tube, change, noise, speed, proven = _motion(arm, window, intervals, lever, magnitude)
    seen = np.abs(velocity) + noise
    sign = np.sign(velocity) * (2 * np.abs(velocity) > speed)
    position_error = bounds.position_noise + speed * bounds.stamp

    # From the velocity's straying, whose root mean square is at most Λ/π.
    steepest = np.sqrt((tube.curvature @ intervals.mobility * tube.curvature).sum(axis=2))
    strays = (change / math.pi + _dot(tube.lever, noise)) * (
        steepest * change / math.pi + tube.times(noise)
    )
    # From the pose's, which is at most ``travel`` on average.
    travel = position_error + steps * (speed - np.abs(velocity) / 2) / 2
    bend, curved = tube.times(travel), tube.times(seen) + steepest * change / 2
    pace = energy + _dot(tube.lever, noise) + change / 2 + _dot(tube.bend, speed)
    third = _dot(travel, arm.revolute) * curved + _dot(speed, arm.revolute) * bend
    moves = _dot(travel, curved) * curved + pace * third + bend * arm.weight(mass)
    # From position noise in the mean velocity, summed by parts.
    rise = np.abs(np.diff(window.velocity, axis=0))
    at_ends = np.abs(velocity) + rise / 2
    by_parts = tube.form(rise, position_error) + 2 * tube.form_change(at_ends, position_error)
    within = steps * (strays + moves + coulomb * (sign == 0)) + by_parts

    shifted = tube.times(position_error)
    in_momentum = tube.lever * _dot(shifted, speed) + shifted * _dot(tube.lever, speed)
    as_end = tube.form(at_ends, position_error) + in_momentum + viscous * position_error
    return IntervalErrors(np.where(proven, within, np.inf), as_end, noise, sign)


def _motion(
    arm: Arm, window: Window, intervals: Intervals, lever: Matrix, magnitude: Vector
) -> _Motion:
    """Prove that ∫‖q̈‖ stays below twice a first estimate, and from that find Λ."""
    bounds, torque, mobility = arm.settings.bounds, window.torque, intervals.mobility
    steps = np.diff(window.time)[:, None]
    span = steps + 4 * bounds.stamp
    seen = np.abs(window.velocity[1:] + window.velocity[:-1]) / 2 + bounds.velocity_noise
    give = np.sqrt(mobility.diagonal(axis1=1, axis2=2))
    (mass, *_), viscous, coulomb = arm.unknowns.split(magnitude)

    def dual(torques: Matrix) -> Matrix:
        return np.sqrt(_dot(torques, _times(mobility, torques)))

    def passive(speed: Matrix, tube: _Tube) -> Matrix:
        friction = dual(bounds.disturbance + coulomb + viscous * speed)
        turning = _dot(speed, tube.times(speed))
        return friction + GRAVITY * math.sqrt(mass) + turning + dual(tube.bend) * arm.weight(mass)

    strongest = np.maximum(torque.peak, arm.peak_effort) + np.abs(intervals.held)
    net = np.abs(torque.mean - intervals.held) + torque.error + 2 * torque.swing
    driven = steps * dual(np.minimum(net, strongest)) + 4 * bounds.stamp * dual(strongest)
    assumed = 2 * (driven + span * passive(seen, _Tube(arm, lever, seen * span / 2)))

    # Going from either sample to the middle, there is no first instant at which half is reached.
    ends = np.array([window.velocity[:-1], window.velocity[1:]])
    stray = bounds.velocity_noise + give * assumed / 2
    onward = np.abs(ends).max(axis=0) + stray
    coasting = np.maximum(np.abs(ends * steps - intervals.move).max(axis=0), np.abs(intervals.move))
    wide = _Tube(arm, lever, (coasting + stray * steps) / 2 + 2 * bounds.stamp * onward)
    left = 1 - dual(wide.bend)
    proven = (assumed > 0) & (wide.turn < 1) & (left > 0)
    proven &= driven + span * passive(onward, wide) < assumed * left**2

    speed = seen + give * assumed / 2
    tube = _Tube(arm, lever, speed * span / 2)
    rest, kept = passive(speed, tube), 1 - dual(tube.bend)
    change = (driven + span * rest) / kept**2
    noise = bounds.velocity_noise + give * bounds.stamp * (dual(strongest) + rest) / kept**2
    proven &= (tube.turn < 1) & (kept > 0)
    return _Motion(tube, change, noise, seen + give * change / 2, proven)


def _times(matrices: Matrix, vectors: Matrix) -> Matrix:
    product: Matrix = np.einsum("nij,nj->ni", matrices, vectors)
    return product


def _dot(first: Matrix, second: Matrix) -> Matrix:
    product: Matrix = (first * second).sum(axis=-1, keepdims=True)
    return product
