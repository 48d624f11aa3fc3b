"""Whether two signals that should be equal differ by a factor, as they do in other units."""

from collections.abc import Iterable, Iterator

import numpy as np

from raceb_ros.inputs.gate import plausible
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.samples import NANOSECONDS, Command, Sample

SPAN = 0.1
"""Seconds over which signals are averaged, so that noise and a short delay do not count."""

_FEWEST_SPANS = 10
_LEAST_CORRELATION = 0.9
_ALIKE = 1.1  # Signals within this factor are taken to be in the same unit.


def factors(first: Matrix, second: Matrix) -> Vector:
    """For each column, k in first ≈ k · second + offset, or NaN if there is no such relation."""
    if len(first) < _FEWEST_SPANS:
        return np.full(first.shape[1], np.nan)
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    sizes = np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0)
    with np.errstate(all="ignore"):
        correlation = (first * second).sum(axis=0) / (sizes[0] * sizes[1])
        related = (np.abs(correlation) >= _LEAST_CORRELATION) & (np.minimum(*sizes) > 1e-9)
        return np.where(related, np.sign(correlation) * sizes[0] / sizes[1], np.nan)


def differs(factor: float) -> bool:
    """Whether the factor is known, and is not about 1."""
    return factor < 1 / _ALIKE or factor > _ALIKE


def command_factors(events: Iterable[Sample | Command], joint_count: int) -> Vector:
    """For each joint, the commands over the measured effort."""
    means = np.array(list(_span_means(events))).reshape(-1, 2, joint_count)
    return factors(means[:, 0], means[:, 1])


def _span_means(events: Iterable[Sample | Command]) -> Iterator[Matrix]:
    """The means of the latest command and of the effort, over the states of each span."""
    command, start = None, 0
    pairs: list[object] = []
    for event in events:
        if isinstance(event, Command):
            command = event.torque if plausible(event.torque) else None
        elif command is not None and len(event.effort) and plausible(event.effort):
            if pairs and abs(event.stamp - start) >= SPAN * NANOSECONDS:
                yield np.array(pairs).mean(axis=0)
                pairs = []
            start = start if pairs else event.stamp
            pairs.append((command, event.effort))
