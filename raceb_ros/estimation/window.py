"""The recent past, as arrays, and the kernels that rows are integrated under."""

from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector

LONG_WINDOW = 4
"""`bounds.mean_residual` holds over this many times `estimator.window`, and longer."""


class Torque(NamedTuple):
    """What is known of the torque in each interval between samples, one column per joint.

    Its mean lies within ``error`` of ``mean``. It stays within a band of half-width ``swing``, and
    its absolute value never exceeds ``peak``, which has one value per joint. The intervals
    are those between the true times of the samples, or if ``on_stamps``, between their stamps.
    """

    mean: Matrix
    error: Matrix
    swing: Matrix
    peak: Vector
    on_stamps: bool = False


class Window(NamedTuple):
    """Unbroken samples, oldest first. ``time`` is in seconds and ends at zero."""

    time: Vector
    position: Matrix
    velocity: Matrix
    torque: Torque

    def since(self, first: int) -> "Window":
        """The part from this sample on."""
        mean, error, swing, peak, on_stamps = self.torque
        torque = Torque(mean[first:], error[first:], swing[first:], peak, on_stamps)
        return Window(self.time[first:], self.position[first:], self.velocity[first:], torque)

    def starts(self, spans: list[float]) -> list[int]:
        """For each span that the window covers, the latest sample at least that far back."""
        found = self.time.searchsorted([-span for span in spans], side="right")
        return [min(after - 1, len(self.time) - 3) for after in found.tolist() if after]


class Kernels(NamedTuple):
    """Weights of unit area, one per row, that are linear within each interval.

    ``mean`` and ``slope`` have one column per interval. ``peak`` is each kernel's largest value.
    """

    mean: Matrix
    slope: Matrix
    peak: Vector


def box_kernels(time: Vector, starts: list[int]) -> Kernels:
    """Kernels that are constant from each start to the end."""
    begin = time.take(starts)[:, None]
    mean = (time[:-1] >= begin) / -begin
    return Kernels(mean, np.zeros(mean.shape), mean[:, -1])


def triangle_kernels(time: Vector, starts: list[int]) -> Kernels:
    """Kernels that rise from zero at each start to a sample near the middle, and fall again."""
    begin = time.take(starts)[:, None]
    middles = zip(time.searchsorted(begin[:, 0] / 2).tolist(), starts, strict=True)
    apex = time.take([[min(max(middle, start + 1), len(time) - 2)] for middle, start in middles])
    peak = -2 / begin
    values = peak * np.maximum(np.minimum((time - begin) / (apex - begin), time / apex), 0.0)
    rise = values[:, 1:] - values[:, :-1]
    return Kernels(values[:, :-1] + rise / 2, rise / (time[1:] - time[:-1]), peak[:, 0])


def integrate_torque(
    kernels: Kernels, steps: Vector, torque: Torque, stamp_error: float
) -> tuple[Matrix, Matrix]:
    """∫ k u dt for each kernel and joint, and a bound on its error (docs/theory.md, "Rows")."""
    weights, stamp_error = kernels.mean * steps, 0.0 if torque.on_stamps else stamp_error
    within_intervals = (np.abs(kernels.slope) * (steps + 2 * stamp_error) ** 2 / 4) @ torque.swing
    changes = np.abs(torque.mean[1:] - torque.mean[:-1]).sum(axis=0)
    # Over τ: the area between a kernel and its pieces laid on the true intervals.
    misplaced = np.maximum(2 * kernels.peak, stamp_error * np.ptp(kernels.slope, axis=1))
    from_stamps = stamp_error * (
        kernels.peak[:, None] * changes + 2 * misplaced[:, None] * torque.peak
    )
    return weights @ torque.mean, weights @ torque.error + within_intervals + from_stamps
