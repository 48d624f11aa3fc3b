"""Sensor noise, as far as a run of unbroken samples shows it. Arrays have one column per joint."""

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector

SPANS = (4, 16, 64)
"""The numbers of steps over which velocity is held against position."""

_NEIGHBOURS = (0, 1, 3, 4)
# A jump is above this many rad or m, and this many times the usual unexplained step.
_LEAST_JUMP, _JUMP_RATIO = 0.05, 20


def roughness(time: Vector, values: Matrix) -> Vector:
    """The farthest that a sample lies from the cubic through its four neighbours.

    Smooth motion drops out. The distance is divided by the norm of its weights, which gives it the
    variance of the noise in one sample.
    """
    count = len(time) - 4
    offsets = {i: time[i : i + count] - time[2 : 2 + count] for i in _NEIGHBOURS}
    distance, norm = values[2 : 2 + count].copy(), np.ones(count)
    for i, offset in offsets.items():
        others = [other for j, other in offsets.items() if j != i]
        weight = np.prod([other / (other - offset) for other in others], axis=0)
        distance -= weight[:, None] * values[i : i + count]
        norm += weight**2
    largest: Vector = (np.abs(distance) / np.sqrt(norm)[:, None]).max(axis=0)
    return largest


def steepest(time: Vector, values: Matrix) -> Vector:
    """The fastest change from one sample to the next. Stamps in a burst count as a usual step."""
    steps = np.diff(time)
    rates = np.abs(np.diff(values, axis=0)) / np.maximum(steps, np.median(steps))[:, None]
    fastest: Vector = rates.max(axis=0)
    return fastest


def integral(time: Vector, velocity: Matrix) -> Matrix:
    """The distance from the first sample to each, by the trapezoid rule."""
    areas = np.diff(time)[:, None] * (velocity[1:] + velocity[:-1]) / 2
    return np.vstack([np.zeros_like(velocity[0]), np.cumsum(areas, axis=0)])


def jumps(time: Vector, position: Matrix, velocity: Matrix) -> Vector:
    """The sizes of the steps in position that neither the velocity nor the usual noise explains."""
    unexplained = np.abs(np.diff(position - integral(time, velocity), axis=0))
    reach = np.diff(time)[:, None] * (np.abs(velocity[1:]) + np.abs(velocity[:-1]))
    least = reach + np.maximum(_LEAST_JUMP, _JUMP_RATIO * np.median(unexplained, axis=0))
    sizes: Vector = np.where(unexplained > least, unexplained, 0.0).max(axis=1)
    return sizes[sizes > 0]


def velocity_mismatch(time: Vector, position: Matrix, velocity: Matrix, noise: Vector) -> Vector:
    """The largest error in a mean velocity that position ``noise`` cannot account for.

    This shows the lag, offset or wrong scale of a velocity that is itself smooth.
    """
    drift = position - integral(time, velocity)
    largest = np.zeros_like(noise)
    for span in (span for span in SPANS if span < len(time)):
        excess = np.abs(drift[span:] - drift[:-span]) - 2 * noise
        largest = np.maximum(largest, (excess / (time[span:] - time[:-span])[:, None]).max(axis=0))
    return largest
