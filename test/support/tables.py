"""A smooth motion as a table of numbers, and the samples that it should be read as."""

import numpy as np
from hypothesis import HealthCheck, settings

from raceb_ros.samples import Sample

seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)


def motion(joints=2, rows=200, rate=100, start=1000):
    """The times, positions, velocities and torques. Each has one row for each sample."""
    time = start + np.arange(rows)[:, None] / rate
    pace = 1 + 0.3 * np.arange(joints)
    phase = pace * (time - start) + np.arange(joints) + 0.1
    return time.round(9), np.sin(phase), pace * np.cos(phase), 5 + np.cos(2 * phase)


def lines_of(*parts, delimiter=","):
    return [delimiter.join(map(repr, row)) for row in np.hstack(parts).tolist()]


def samples_of(time, *values):
    rows = zip(time[:, 0].tolist(), *(each.tolist() for each in values), strict=True)
    return [Sample(round(seconds * 1e9), *map(tuple, rest)) for seconds, *rest in rows]
