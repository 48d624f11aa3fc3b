"""From a recording to settings: survey it, fit the model, add the margin, and replay."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from raceb_ros.arrays import Vector
from raceb_ros.estimation import Rows
from raceb_ros.models.loading import load_robot
from raceb_ros.proposal import single_joint
from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.proposal.gathering import gather_rows
from raceb_ros.proposal.programs import Minimax, extent, least_squares, minimax
from raceb_ros.proposal.rounding import round_up
from raceb_ros.proposal.survey import Survey
from raceb_ros.recordings.recording import listed
from raceb_ros.replay import Replay, replay
from raceb_ros.replay.sieve import Sieve
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import Box
from raceb_ros.settings import Settings
from raceb_ros.text import plain

Reader = Callable[[str], Iterable[Sample | Command]]
"""Gives one pass over the recording. Its argument says what the pass is for."""

SHORTEST = 2.0
_LEAST_TRAVEL = 20  # in multiples of the position noise
_JOLT = 5  # in multiples of the residual that nine rows in ten stay below
_FLOOR = 1e-6  # No bound is proposed as zero.
_RAISES, _RAISE = 8, 1.25


@dataclass(frozen=True)
class Proposal:
    """Settings that replay the recording with no falsification, and what they rest on."""

    settings: Settings
    margin: float
    survey: Survey
    smallest: Vector
    """The least `bounds.disturbance` that any θ fits, given the other bounds."""
    unaided: Vector
    """The least that any θ fits with no allowance for noise. The margin is added to this."""
    raised: bool
    """Whether the replay needed more disturbance than the margin gave."""
    replay: Replay
    still: tuple[str, ...]
    """The joints that barely move."""
    jolted: tuple[str, ...]
    """The joints whose largest residual is far above the usual one."""
    gain_assumed: bool
    """Whether the data would also fit an input gain below the proposed prior's."""


def propose(read: Reader, start: Settings, margin: float, *, find_upright: bool) -> Proposal:
    """Replace the period, noise and disturbance of ``start``, and give it a prior if it needs one.

    Raises ``UnsuitableError``, without a file name, if the recording cannot support a proposal.
    """
    sieve = Sieve(start)
    survey = Survey(sieve(read("measuring noise")), len(start.joints))
    if sieve.lacking and not survey.duration:
        (cause,) = sieve.findings(others_were_whole=False)
        raise UnsuitableError(f"has no usable states: {cause}")
    still = _still_joints(survey, start)
    settings = start.changed(
        {
            "bounds.period": round_up((1 + margin) * survey.longest_step),
            "bounds.position_noise": _rounded((1 + margin) * survey.position_noise),
            "bounds.velocity_noise": _rounded((1 + margin) * survey.velocity_noise),
            "bounds.disturbance": 0.0,
        }
    )
    needs_prior = settings.model in {"joint", "pendulum"} and not settings.prior.lower
    if needs_prior:
        settings, rows = _first_rows(read, settings, find_upright=find_upright)
        allowed, theta = single_joint.possible(rows), least_squares(rows)
    else:
        allowed = load_robot(settings).prior
        theta = allowed.magnitude

    rows, best = _fit(read, settings, theta, allowed)
    count = len(settings.joints)
    # A row's allowance for noise is a worst case. What the noise leaves of it can hide a real
    # disturbance, which the filter has to know of, so the proposal takes no credit for it.
    unaided = minimax(rows._replace(bound=0 * rows.bound), count, allowed).excess
    disturbance = _rounded((1 + margin) * unaided)
    gain_assumed = False
    if needs_prior:
        fitting = extent(rows._replace(bound=rows.bound + disturbance), allowed)
        gain_assumed = bool((fitting.lower[2:3] <= 1.001 * allowed.lower[2:3]).any())
        prior = single_joint.prior_around(fitting, margin, settings.bounds.period)
        settings = settings.changed({"prior.lower": prior.lower, "prior.upper": prior.upper})

    result = _confirm(read, settings.changed({"bounds.disturbance": disturbance}))
    return Proposal(
        result.settings,
        margin,
        survey,
        best.excess,
        unaided,
        raised=result.settings.bounds.disturbance != tuple(disturbance),
        replay=result,
        still=still,
        jolted=_jolted_joints(rows, settings),
        gain_assumed=gain_assumed,
    )


def jump_finding(survey: Survey) -> str:
    """What is wrong with a recording whose positions jump."""
    return (
        f"A position jumps by up to {survey.largest_jump:.3g} rad in one step, which its velocity "
        "does not explain, and that passes for noise. Does the driver wrap its angles, or a second "
        "node publish on its topic?"
    )


def _confirm(read: Reader, settings: Settings) -> Replay:
    """A replay with no falsification, for which the disturbance is raised if need be.

    The estimator chooses each row's kernel by its current set, so it may meet other rows.
    """
    for _ in range(_RAISES):
        result = replay(read("replaying"), settings)
        if not result.falsified_at:
            return result
        raised = _rounded(_RAISE * np.array(settings.bounds.disturbance))
        settings = settings.changed({"bounds.disturbance": raised})
    raise UnsuitableError(
        f"contradicts every proposal, the last at {result.falsified_at[0]:.2f} s. Raise --margin."
    )


def _jolted_joints(rows: Rows, settings: Settings) -> tuple[str, ...]:
    residual = np.abs(rows.measured - rows.regressor @ least_squares(rows))
    by_joint = residual.reshape(-1, len(settings.joints))
    jolted = by_joint.max(axis=0) > _JOLT * np.quantile(by_joint, 0.9, axis=0) + _FLOOR
    return tuple(compress(settings.joints, jolted))


def _still_joints(survey: Survey, settings: Settings) -> tuple[str, ...]:
    """The joints that barely move. Refuses a recording from which nothing can be proposed."""
    if survey.duration < SHORTEST or survey.longest_step > survey.duration / 20:
        raise UnsuitableError(
            f"is too short: it has {survey.duration:.3g} s of usable states, and at least "
            f"{SHORTEST:g} s and 20 states are needed. Record 20 s or more of varied motion."
        )
    is_still = survey.travel <= _LEAST_TRAVEL * np.maximum(survey.position_noise, _FLOOR)
    if is_still.all() and survey.largest_jump and survey.top_speed.any():
        raise UnsuitableError(f"has positions that cannot be trusted. {jump_finding(survey)}")
    if is_still.all():
        raise UnsuitableError(
            f'shows no motion: joint "{plain(settings.joints[0])}" covers {survey.travel[0]:.2g} '
            f"rad, with noise of {survey.position_noise[0]:.2g}. Record while the robot moves."
        )
    if blind := list(compress(settings.joints, ~is_still & (survey.top_speed == 0))):
        raise UnsuitableError(
            f"has a velocity that is always zero for {listed(blind)}, though the position moves. "
            "The filter needs a real velocity: have the driver measure or estimate it."
        )
    if not survey.saw_torque:
        raise UnsuitableError(
            "has a torque that is always zero or missing. Record a run under torque. If the drive "
            "reports no effort, record the commands too and use --input-source command."
        )
    return tuple(compress(settings.joints, is_still))


def _first_rows(read: Reader, settings: Settings, *, find_upright: bool) -> tuple[Settings, Rows]:
    """Settings with an upright angle and a stand-in for the prior, and rows for a first fit."""
    size = 4 if settings.model == "joint" else 2
    settings = settings.changed({"prior.lower": [0.0] * size, "prior.upper": [0.0] * size})

    def rows_about(upright: float) -> Rows:
        changed = settings.changed({"upright": upright})
        return gather_rows(read("finding the model"), changed, np.full(size, _FLOOR))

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
        magnitude = np.abs(theta) + _FLOOR
        if settings.model in {"joint", "pendulum"}:
            magnitude[1] = min(magnitude[1], 0.5 / settings.bounds.period)
        rows = gather_rows(read("fitting"), settings, magnitude)
        best = minimax(rows, len(settings.joints), allowed)
        theta = best.theta
    return rows, best


def _rounded(bounds: Vector) -> Vector:
    return np.array([round_up(max(bound, _FLOOR)) for bound in bounds])
