"""How far an arm's velocity can stray between two samples (docs/theory.md, "The arm's rows").

Every array has one row per interval.
"""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.estimation.arm.intervals import Intervals
from raceb_ros.estimation.arm.tube import Tube, apply, dot
from raceb_ros.estimation.window import Window
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import GRAVITY
from raceb_ros.numerics.arrays import Matrix, Vector


class Motion(NamedTuple):
    """q̇ is the mean of two measurements, plus a constant, plus η. Unproven bounds are infinite."""

    energy: Matrix
    """The most that η can be, in the energy norm."""
    stray: Matrix
    """The same for each joint."""
    noise: Matrix
    """The most that the constant can be."""


def motion_between(
    arm: Arm, window: Window, intervals: Intervals, lever: Matrix, magnitude: Vector
) -> Motion:
    """The tighter of what the torque and `bounds.acceleration` allow."""
    bounds, by_torque = arm.settings.bounds, _by_torque(arm, window, intervals, lever, magnitude)
    if not bounds.acceleration:
        return by_torque
    most = np.array(bounds.acceleration)
    stray = most * (np.diff(window.time)[:, None] / 2 + 2 * bounds.stamp)
    noise = bounds.velocity_noise + most * bounds.stamp
    # A step that refutes the bound is left to the torque alone.
    fits = np.abs(np.diff(window.velocity, axis=0)) / 2 <= stray + bounds.velocity_noise
    refuted = np.where(fits.all(axis=1, keepdims=True), 0.0, np.inf)
    return Motion(
        by_torque.energy,
        np.minimum(by_torque.stray, stray + refuted),
        np.minimum(by_torque.noise, noise + refuted),
    )


def _by_torque(
    arm: Arm, window: Window, intervals: Intervals, lever: Matrix, magnitude: Vector
) -> Motion:
    """Prove that ∫‖q̈‖ stays below twice a first estimate, and from that find Λ."""
    bounds, torque, mobility = arm.settings.bounds, window.torque, intervals.mobility
    steps = np.diff(window.time)[:, None]
    span = steps + 4 * bounds.stamp
    seen = np.abs(window.velocity[1:] + window.velocity[:-1]) / 2 + bounds.velocity_noise
    give = np.sqrt(mobility.diagonal(axis1=1, axis2=2))
    (mass, *_), viscous, coulomb = arm.unknowns.split(magnitude)

    def dual(torques: Matrix) -> Matrix:
        return np.sqrt(dot(torques, apply(mobility, torques)))

    def passive(speed: Matrix, tube: Tube) -> Matrix:
        friction = dual(bounds.disturbance + coulomb + viscous * speed)
        turning = dot(speed, tube.times(speed))
        return friction + GRAVITY * math.sqrt(mass) + turning + dual(tube.bend) * arm.weight(mass)

    strongest = np.maximum(torque.peak, arm.peak_effort) + np.abs(intervals.held)
    net = np.abs(torque.mean - intervals.held) + torque.error + 2 * torque.swing
    driven = steps * dual(np.minimum(net, strongest)) + 4 * bounds.stamp * dual(strongest)
    assumed = 2 * (driven + span * passive(seen, Tube(arm, lever, seen * span / 2)))

    # Going from either sample to the middle, there is no first instant at which half is reached.
    ends = np.array([window.velocity[:-1], window.velocity[1:]])
    stray = bounds.velocity_noise + give * assumed / 2
    onward = np.abs(ends).max(axis=0) + stray
    coasting = np.maximum(np.abs(ends * steps - intervals.move).max(axis=0), np.abs(intervals.move))
    wide = Tube(arm, lever, (coasting + stray * steps) / 2 + 2 * bounds.stamp * onward)
    left = 1 - dual(wide.bend)
    proven = (assumed > 0) & (wide.turn < 1) & (left > 0)
    proven &= driven + span * passive(onward, wide) < assumed * left**2

    speed = seen + give * assumed / 2
    tube = Tube(arm, lever, speed * span / 2)
    rest, kept = passive(speed, tube), 1 - dual(tube.bend)
    change = (driven + span * rest) / kept**2
    noise = bounds.velocity_noise + give * bounds.stamp * (dual(strongest) + rest) / kept**2
    proven &= (tube.turn < 1) & (kept > 0)
    return Motion(
        *(np.where(proven, each, np.inf) for each in (change / 2, give * change / 2, noise))
    )
