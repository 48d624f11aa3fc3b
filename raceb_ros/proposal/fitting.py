"""Fit the model to a recording's rows, and propose the disturbance from what is left."""

import math
from collections.abc import Callable, Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from raceb_ros.estimation import Rows
from raceb_ros.models.loading import load_robot
from raceb_ros.numerics.arrays import Vector
from raceb_ros.proposal import single_joint
from raceb_ros.proposal.gathering import gather
from raceb_ros.proposal.programs import Minimax, extent, least_squares, minimax
from raceb_ros.proposal.rounding import FLOOR, rounded_up
from raceb_ros.proposal.survey import Survey
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import Box
from raceb_ros.settings import Settings

Reader = Callable[[str], Iterable[Sample | Command]]
"""Gives one pass over the recording. Its argument says what the pass is for."""

_JOLT = 5  # in multiples of the residual that nine rows in ten stay below


class Fit(NamedTuple):
    """Settings with the disturbance bounds, and what those rest on."""

    settings: Settings
    found: dict[str, Vector]
    """For each of those bounds, the residual that the margin was added to."""
    jolted: tuple[str, ...]
    """The joints whose largest residual is far above the usual one."""
    smallest: Vector | None = None
    """The least `bounds.disturbance` that any θ fits, given the other bounds. Not for an arm."""
    gain_assumed: bool = False
    """Whether the data would also fit an input gain below the proposed prior's."""


def fit_arm(read: Reader, settings: Settings, survey: Survey, margin: float) -> Fit:
    """Also propose the two bounds that only an arm's estimator reads."""
    from raceb_ros.models.arm import Arm  # These need the `arm` extra.
    from raceb_ros.proposal.arm import unexplained

    acceleration = rounded_up((1 + margin) * survey.acceleration)
    settings = settings.changed({"bounds": {"acceleration": acceleration, "mean_residual": 0.0}})
    arm = Arm(settings)
    gathered = gather(read("fitting"), settings, arm.unknowns.prior.magnitude)
    residual = unexplained(gathered, arm)
    found = {"disturbance": residual.any_window, "mean_residual": residual.long_window}
    bounds = {name: rounded_up((1 + margin) * each) for name, each in found.items()}
    return Fit(settings.changed({"bounds": bounds}), found, _jolted_joints(gathered.rows, settings))


def fit_joint(read: Reader, settings: Settings, margin: float, *, find_upright: bool) -> Fit:
    """Also propose a prior, for a single joint that has none."""
    needs_prior = settings.model in {"joint", "pendulum"} and not settings.prior.lower
    if needs_prior:
        settings, rows = _first_rows(read, settings, find_upright=find_upright)
        allowed, theta = single_joint.possible(rows), least_squares(rows)
    else:
        allowed = load_robot(settings).prior
        theta = allowed.magnitude

    rows, best = _fit(read, settings, theta, allowed)
    # A row's allowance for noise is a worst case. What the noise leaves of it can hide a real
    # disturbance, which the filter has to know of, so the proposal takes no credit for it.
    unaided = minimax(rows._replace(bound=0 * rows.bound), len(settings.joints), allowed).excess
    disturbance = rounded_up((1 + margin) * unaided)
    gain_assumed = False
    if needs_prior:
        fitting = extent(rows._replace(bound=rows.bound + disturbance), allowed)
        gain_assumed = bool((fitting.lower[2:3] <= 1.001 * allowed.lower[2:3]).any())
        prior = single_joint.prior_around(fitting, margin, settings.bounds.period)
        settings = settings.changed({"prior.lower": prior.lower, "prior.upper": prior.upper})
    settings = settings.changed({"bounds.disturbance": disturbance})
    jolted = _jolted_joints(rows, settings)
    return Fit(settings, {"disturbance": unaided}, jolted, best.excess, gain_assumed)


def _jolted_joints(rows: Rows, settings: Settings) -> tuple[str, ...]:
    residual = np.abs(rows.measured - rows.regressor @ least_squares(rows))
    by_joint = residual.reshape(-1, len(settings.joints))
    jolted = by_joint.max(axis=0) > _JOLT * np.quantile(by_joint, 0.9, axis=0) + FLOOR
    return tuple(compress(settings.joints, jolted))


def _first_rows(read: Reader, settings: Settings, *, find_upright: bool) -> tuple[Settings, Rows]:
    """Settings with an upright angle and a stand-in for the prior, and rows for a first fit."""
    size = 4 if settings.model == "joint" else 2
    settings = settings.changed({"prior.lower": [0.0] * size, "prior.upper": [0.0] * size})

    def rows_about(upright: float) -> Rows:
        changed = settings.changed({"upright": upright})
        return gather(read("finding the model"), changed, np.full(size, FLOOR)).rows

    if not find_upright:
        return settings, rows_about(settings.upright)
    sines, cosines = rows_about(0.0), rows_about(-math.pi / 2)
    upright = single_joint.find_upright(sines, cosines)
    turned = math.cos(upright) * sines.regressor[:, 0] - math.sin(upright) * cosines.regressor[:, 0]
    rows = sines._replace(regressor=np.column_stack([turned, sines.regressor[:, 1:]]))
    return settings.changed({"upright": upright}), rows


def _fit(read: Reader, settings: Settings, theta: Vector, allowed: Box) -> tuple[Rows, Minimax]:
    """The rows without the disturbance in their bounds, and the least disturbance that fits them.

    A row's bound depends on |θ|. It is tightest once the set has shrunk to the best fit, so the
    rows are formed again with that.
    """
    for _ in range(2):
        magnitude = np.abs(theta) + FLOOR
        if settings.model in {"joint", "pendulum"}:
            magnitude[1] = min(magnitude[1], 0.5 / settings.bounds.period)
        rows = gather(read("fitting"), settings, magnitude).rows
        best = minimax(rows, len(settings.joints), allowed)
        theta = best.theta
    return rows, best
