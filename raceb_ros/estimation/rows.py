"""Regression rows: the form in which data reaches the estimator."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector


class Rows(NamedTuple):
    """One measurement of m values, with |``measured`` − ``regressor`` @ θ| ≤ ``bound``."""

    measured: Vector
    regressor: Matrix
    bound: Vector


class Term(Enum):
    """The parts of a row's bound. Private."""

    DISTURBANCE = "the disturbance"
    MEAN_RESIDUAL = "the mean residual"
    TORQUE = "the torque's timing"
    POSITION_NOISE = "noise in the positions"
    VELOCITY_NOISE = "noise in the velocities"
    BETWEEN_SAMPLES = "the motion between samples"
    DRY_FRICTION = "dry friction whose direction is unproven"


class ExplainedRows(Rows):
    """Rows that know what their bound is the sum of. Private."""

    terms: dict[Term, Vector]


def explained(measured: Vector, regressor: Matrix, terms: dict[Term, Vector]) -> ExplainedRows:
    """Rows whose bound is the sum of ``terms``."""
    first, *others = terms.values()
    rows = ExplainedRows(measured, regressor, sum(others, first))
    rows.terms = terms
    return rows


def concatenate(blocks: list[Rows]) -> Rows:
    """All the blocks' rows in one."""
    return Rows(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))
