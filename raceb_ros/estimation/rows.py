"""Regression rows: the form in which data reaches the estimator."""

from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector


class Rows(NamedTuple):
    """One measurement of m values, with |``measured`` − ``regressor`` @ θ| ≤ ``bound``."""

    measured: Vector
    regressor: Matrix
    bound: Vector


def concatenate(blocks: list[Rows]) -> Rows:
    """All the blocks' rows in one."""
    return Rows(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))
