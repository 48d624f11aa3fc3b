"""What a replay's record means, in words."""

from raceb_ros.faults import Fault
from raceb_ros.replay.blame import MASS, unbounded_motion
from raceb_ros.replay.run import Replay

_MOST_TIMES = 10


def why_no_rows(result: Replay) -> str:
    """The likeliest reason that not one regression row was formed, and its mend."""
    settings, left_out = result.settings, result.sieve.lacking.total()
    if left_out and left_out == result.states:
        return " ".join(result.sieve.findings(others_were_whole=False))
    if result.unbounded:
        return unbounded_motion(settings)
    cause = (
        f"A row needs at least three unbroken states over estimator.window = "
        f"{settings.estimator.window:g} s, and the recording has {result.states:,} in "
        f"{result.duration:.3g} s."
    )
    if settings.input_source == "command":
        cause += " It also needs the commands for that time."
    for fault, count in (result.faults - result.sieve.faults).most_common(1):
        cause += f" Most often ({count:,} times): {fault.value}."
        if fault is Fault.STATE_GAP:
            cause += (
                f" Raise bounds.period from {settings.bounds.period:g} s: the longest gap is "
                f"{result.longest_gap:.3g} s."
            )
    return " ".join([cause, *result.sieve.findings(others_were_whole=True)])


def fault_lines(result: Replay) -> list[str]:
    """How often each fault came up, the most frequent first."""
    return [
        f"{count:,} × {fault.value}"
        + (f" (the longest is {result.longest_gap:.3g} s)" if fault is Fault.STATE_GAP else "")
        for fault, count in result.faults.most_common()
    ]


def falsification_line(result: Replay) -> str:
    """When the data contradicted the settings."""
    if result.settings.method == "paper":
        return "Falsified at: not checked, as method paper cannot notice it"
    times = [f"{time:.2f} s" for time in result.falsified_at[:_MOST_TIMES]]
    more = len(result.falsified_at) - len(times)
    return f"Falsified at: {', '.join(times) or 'never'}" + (f" and {more:,} more" if more else "")


def learning_cautions(result: Replay) -> list[str]:
    """What was not learned, and the term of the bound that is to blame."""
    found, names = [], result.estimate.parameters.names
    if not result.learned:
        found.append("The ranges are still the prior's: nothing was learned")
    elif MASS in names and MASS not in result.learned:
        found.append(f"The range of {MASS} is still the prior's: nothing was learned of it")
    cause = (
        f". {result.blame.sentence() or 'The joints move too little, or the bounds are too wide.'}"
    )
    found = [
        line + (" since the last falsification." if result.falsified_at else cause)
        for line in found
    ]
    if result.unbounded > result.rows / len(result.settings.joints):
        found.append(f"Most windows gave no row. {unbounded_motion(result.settings)}")
    return found


def cautions(result: Replay) -> list[str]:
    """Why the final estimate may not be what it seems."""
    found = result.sieve.findings(others_were_whole=True)
    if not result.saw_velocity:
        found.append(
            "The velocity is always zero. Unless the joints stood still, the driver does not "
            "measure it, and the estimate is wrong."
        )
    if not result.saw_torque:
        found.append(
            "The torque is always zero, so nothing could be learned about its effect. Unless the "
            "joint swung freely, the estimate is wrong: for a drive that reports no effort, set "
            "input_source: command."
        )
    if result.falsified_at:
        found.append(
            "The data contradicts the prior and bounds. Each falsification returns to the prior, "
            f"so the result rests on the last {result.duration - result.falsified_at[-1]:.3g} s. "
            "If the robot was not pushed or changed, see what raceb propose gives."
        )
    found += learning_cautions(result)
    if result.estimate.parameters.doubt == Fault.THEOREM_FAILS.value:
        found.append(f"{Fault.THEOREM_FAILS.value}.")
    return found
