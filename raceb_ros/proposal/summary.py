"""A proposal in words, for the terminal."""

from raceb_ros.proposal.document import missing_limits, reasons
from raceb_ros.proposal.steps import Proposal
from raceb_ros.recordings.recording import listed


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


def cautions(proposal: Proposal) -> list[str]:
    """What makes this proposal weaker than most."""
    settings, found = proposal.settings, []
    if proposal.still:
        found.append(
            f"These joints barely move, so their bounds mean little: {listed(proposal.still)}."
        )
    if proposal.jolted:
        found.append(
            f"A few moments set the disturbance of {listed(proposal.jolted)}. The figure of raceb "
            "replay shows them. If they are pushes or collisions that will not recur, record again."
        )
    if proposal.gain_assumed:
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
    if settings.method == "paper":
        found.append("Method paper cannot notice a falsification, so its replay confirms nothing.")
    return found
