"""From a recording to settings: survey it, fit the model, add the margin, and replay."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.proposal.fitting import Fit, Reader, fit_arm, fit_joint
from raceb_ros.proposal.rounding import FLOOR, round_up, rounded_up
from raceb_ros.proposal.survey import Survey
from raceb_ros.recordings.recording import listed
from raceb_ros.replay import Replay, replay
from raceb_ros.replay.sieve import Sieve
from raceb_ros.settings import Settings
from raceb_ros.text import plain

SHORTEST = 2.0
_LEAST_TRAVEL = 20  # in multiples of the position noise
_RAISES, _RAISE = 8, 1.25
_DISTURBANCES = ("disturbance", "mean_residual")


@dataclass(frozen=True)
class Proposal:
    """Settings that replay the recording with no falsification, and what they rest on."""

    settings: Settings
    margin: float
    survey: Survey
    fit: Fit
    raised: bool
    """Whether the replay needed more disturbance than the margin gave."""
    replay: Replay
    still: tuple[str, ...]
    """The joints that barely move."""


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
            "bounds.position_noise": rounded_up((1 + margin) * survey.position_noise),
            "bounds.velocity_noise": rounded_up((1 + margin) * survey.velocity_noise),
            "bounds.disturbance": 0.0,
        }
    )
    if settings.model == "arm":
        fit = fit_arm(read, settings, survey, margin)
    else:
        fit = fit_joint(read, settings, margin, find_upright=find_upright)
    result = _confirm(read, fit.settings)
    raised = result.settings != fit.settings
    return Proposal(result.settings, margin, survey, fit, raised, result, still)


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
        bounds = {name: getattr(settings.bounds, name) for name in _DISTURBANCES}
        raised = {name: rounded_up(_RAISE * np.array(each)) for name, each in bounds.items()}
        settings = settings.changed({"bounds": raised})
    raise UnsuitableError(
        f"contradicts every proposal, the last at {result.falsified_at[0]:.2f} s. Raise --margin."
    )


def _still_joints(survey: Survey, settings: Settings) -> tuple[str, ...]:
    """The joints that barely move. Refuses a recording from which nothing can be proposed."""
    if survey.duration < SHORTEST or survey.longest_step > survey.duration / 20:
        raise UnsuitableError(
            f"is too short: it has {survey.duration:.3g} s of usable states, and at least "
            f"{SHORTEST:g} s and 20 states are needed. Record 20 s or more of varied motion."
        )
    is_still = survey.travel <= _LEAST_TRAVEL * np.maximum(survey.position_noise, FLOOR)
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
