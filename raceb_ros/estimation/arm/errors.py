"""Bounds on the errors in an arm's rows, interval by interval (docs/theory.md, "The arm's rows").

Every array has one row per interval.
"""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.estimation.arm.intervals import Intervals
from raceb_ros.estimation.arm.motion import motion_between
from raceb_ros.estimation.arm.tube import Tube, dot
from raceb_ros.estimation.window import Window
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector

_RMS = 2 / math.pi  # Of η, as a share of its bound.


class IntervalErrors(NamedTuple):
    """Errors of the impulse over each interval, by their cause, and what the rows use beside."""

    between: Matrix
    """From the motion between the samples. Infinite where that could not be bounded."""
    position: Matrix
    """From position noise."""
    as_end: Matrix
    """What position noise adds if the interval begins or ends a row."""
    velocity: Matrix
    """Of a measured velocity at either end, as the velocity at its stamp."""
    sign: Matrix
    """The middle of the range that holds the mean sign of the velocity, and ends at ±1."""


def interval_errors(
    arm: Arm, window: Window, intervals: Intervals, magnitude: Vector
) -> IntervalErrors:
    """The bounds, for every |θ| ≤ ``magnitude``."""
    bounds, steps = arm.settings.bounds, np.diff(window.time)[:, None]
    (mass, *_), viscous, _ = arm.unknowns.split(magnitude)
    lever, energy = np.hsplit(np.sqrt(intervals.links + mass * intervals.per_kilogram), [-1])
    velocity = (window.velocity[1:] + window.velocity[:-1]) / 2
    in_energy, stray, noise = motion_between(arm, window, intervals, lever, magnitude)
    size = np.abs(velocity)
    speed = size + bounds.velocity_noise + stray
    tube = Tube(arm, lever, speed * (steps / 2 + 2 * bounds.stamp))
    # The least share of the interval in which each joint moves the way that it was seen to.
    onward = np.clip((size + bounds.velocity_noise - 2 * noise) / stray, 0, 1)
    onward = np.where(2 * size > speed, 1.0, np.nan_to_num(onward))
    position_error = bounds.position_noise + speed * bounds.stamp

    # From the velocity's straying, which is bounded in two ways.
    steepest = np.sqrt((tube.curvature @ intervals.mobility * tube.curvature).sum(axis=2))
    moved = np.minimum(in_energy, dot(tube.lever, stray))
    bent = np.fmin(steepest * in_energy, tube.times(stray))
    strays = (_RMS * moved + dot(tube.lever, noise)) * (_RMS * bent + tube.times(noise))

    # From the pose's. The forces of motion meet its mean distance from the middle, and gravity, to
    # first order, only the distance of its mean.
    curved = tube.times(size + noise) + bent
    pace = energy + dot(tube.lever, noise) + moved + dot(tube.bend, speed)

    def from_pose(distance: Matrix, offset: Matrix) -> Matrix:
        bend = tube.times(distance)
        third = dot(distance, arm.revolute) * curved + dot(speed, arm.revolute) * bend
        gravity = arm.weight(mass) * (tube.times(offset) + tube.turn * bend)
        total: Matrix = dot(distance, curved) * curved + pace * third + gravity
        return total

    between = steps * (strays + from_pose(steps * (speed - size / 2) / 2, steps * stray / 6))
    # Position noise is also in the mean velocity, where it is summed by parts.
    rise = np.abs(np.diff(window.velocity, axis=0))
    at_ends = size + rise / 2
    by_parts = tube.form(rise, position_error) + 2 * tube.form_change(at_ends, position_error)
    shifted = tube.times(position_error)
    in_momentum = tube.lever * dot(shifted, speed) + shifted * dot(tube.lever, speed)
    return IntervalErrors(
        np.where(tube.turn < 1, between, np.inf),
        steps * from_pose(position_error, position_error) + by_parts,
        tube.form(at_ends, position_error) + in_momentum + viscous * position_error,
        noise,
        np.sign(velocity) * onward,
    )
