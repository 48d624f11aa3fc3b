"""A proposal in words, for the terminal."""

from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import load_robot
from raceb_ros.proposal.document import missing_limits, reasons
from raceb_ros.proposal.scales import differs
from raceb_ros.proposal.steps import Proposal, jump_finding
from raceb_ros.recordings.recording import listed
from raceb_ros.replay.findings import learning_cautions
from raceb_ros.text import plain

# A joint should cover this share of its range, or of _WIDE_RANGE if that is less.
_LEAST_SHARE, _WIDE_RANGE = 0.1, 1.0


def bound_lines(proposal: Proposal) -> list[str]:
    """Each proposed bound, with its reason under it."""
    values, lines = proposal.settings.to_mapping(), []
    for name, reason in reasons(proposal).items():
        value = values[name]
        numbers = value if isinstance(value, tuple) else (value,)
        lines += [f"{name}: {', '.join(f'{number:g}' for number in numbers)}", f"  {reason}"]
    return lines


def blanks(proposal: Proposal) -> list[str]:
    """The settings that are left for the user."""
    return ["bounds.delay"] * (not proposal.settings.bounds.delay) + missing_limits(proposal)


def _motion_cautions(proposal: Proposal) -> list[str]:
    settings, survey = load_robot(proposal.settings).settings, proposal.survey
    found, short = [jump_finding(survey)] if survey.largest_jump else [], []
    joints = settings.joints, joint_limits(settings), survey.travel, survey.velocity_factors
    for joint, limits, travel, factor in zip(*joints, strict=True):
        if joint in proposal.still:
            continue
        if differs(factor):
            found.append(
                f'The velocity of "{plain(joint)}" is {factor:.3g} times the rate of its position, '
                "and the difference was taken for noise. Check the units and signs of both."
            )
        if travel < _LEAST_SHARE * min(limits.position[1] - limits.position[0], _WIDE_RANGE):
            short.append(f'"{plain(joint)}" covers only {travel:.2g}')
    if short:
        found.append(
            f"There is too little motion for bounds that hold elsewhere: {', '.join(short)} (rad "
            "or m). Record over the range and the speeds that the robot will use."
        )
    return found


def cautions(proposal: Proposal) -> list[str]:
    """What makes this proposal weaker than most."""
    settings = proposal.settings
    found = proposal.replay.sieve.findings(others_were_whole=True) + _motion_cautions(proposal)
    found += learning_cautions(proposal.replay)
    if proposal.still:
        found.append(
            f"These joints barely move, so their bounds mean little: {listed(proposal.still)}."
        )
    if proposal.fit.jolted:
        found.append(
            f"A few moments set the disturbance of {listed(proposal.fit.jolted)}. The figure of "
            "raceb replay shows them. If they are pushes or collisions that will not recur, record "
            "again."
        )
    if proposal.fit.gain_assumed:
        found.append(
            "The recording does not bound input_gain from below, so its prior.lower is a guess. "
            "Set it to 1 over the largest inertia that the joint can have."
        )
    if proposal.survey.longest_pause:
        found.append(
            f"Pauses of up to {proposal.survey.longest_pause:.3g} s are left out of bounds.period. "
            "If the robot's states pause like that, and not just the recorder, raise it."
        )
    if settings.input_source == "command" and not settings.bounds.delay:
        found.append(
            "Commands are taken to act at once, so any delay counts as disturbance and skews the "
            "fit. Give the longest delay with --delay."
        )
    drives = settings.drives
    if settings.input_source == "measured" and (
        drives.effort_sensor == "link" or drives.gravity_compensation
    ):
        found.append(
            "This effort does not show what the drives do with a command, so the filter may meet "
            "other friction and more disturbance. Before you rely on it, record the commands and "
            "check these settings with raceb replay and input_source: command."
        )
    if settings.method == "paper":
        found.append("Method paper cannot notice a falsification, so its replay confirms nothing.")
    return found
