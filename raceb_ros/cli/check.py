"""Say how much of its speed and range each joint can use, and which setting costs the most."""

import argparse
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raceb_ros.text.percent import percent

if TYPE_CHECKING:
    from raceb_ros.safety.checking.check import Assessment
    from raceb_ros.safety.checking.mends import Mend
    from raceb_ros.safety.decision import Shares
    from raceb_ros.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("settings", type=Path, help="a settings file")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def run(arguments: argparse.Namespace) -> int:
    """Print the findings. The exit code is 1 if the filter would start, but be of no use."""
    from raceb_ros.estimation import Estimator
    from raceb_ros.safety.checking.check import assess
    from raceb_ros.settings import load_settings

    settings = load_settings(arguments.settings)
    found = assess(settings)
    Estimator(settings)
    mend, advice = _advise(settings, found)
    if arguments.json:
        report = {
            "joints": settings.joints,
            "method": settings.method,
            "certifiable": bool(found.on_prior and found.on_prior.certifiable),
            **_shares_as_json(found.on_prior),
            "learned": _shares_as_json(found.learned) if found.learned else None,
            "costliest": _mend_as_json(mend) if mend else None,
            "notes": found.notes,
            "warnings": found.warnings,
            "problems": found.problems,
            "advice": advice,
        }
        print(json.dumps(report, allow_nan=False))
    else:
        warnings = [f"warning: {line}" for line in found.warnings]
        problems = [f"problem: {line}" for line in found.problems]
        print(*found.notes, *warnings, *problems, *advice, sep="\n")
    return int(bool(found.problems))


def _advise(settings: "Settings", found: "Assessment") -> tuple["Mend | None", list[str]]:
    """The costliest setting, and lines that say what to change."""
    from raceb_ros.safety.checking.mends import costliest, lower_speed_limit

    if found.on_prior is None:
        return None, []
    mend = costliest(settings, found.on_prior)
    if not found.problems:
        if mend is None:
            return None, ["No one setting costs much: none gains 1% by being twice as good."]
        return mend, [f"Costliest setting: {_in_words(mend)}"]
    advice = [f"Mend, if the robot can keep to it: {_in_words(mend)}"] if mend else []
    if slower := lower_speed_limit(settings, found.on_prior):
        advice.append(f"Mend, if that speed is enough: {_in_words(slower)}")
    no_mend = (
        "No tighter bounds mend this. Check the units of the limits, the masses and the bounds, "
        "and widen the position and velocity limits."
    )
    return mend or slower, advice or [no_mend]


def _in_words(mend: "Mend") -> str:
    def shown(value: Any) -> str:
        numbers = value if isinstance(value, list) else [value]
        words = [f"{each:.10g}".replace("inf", ".inf") for each in numbers]
        return words[0] if len(words) == 1 else f"[{', '.join(words)}]"

    changes = " and ".join(f"{name} = {shown(value)}" for name, value in mend.values.items())
    speed, span, _ = mend.shares
    return (
        f"{changes} would leave {'every joint at least' if len(speed) > 1 else 'the joint'} "
        f"{percent(min(speed))} of its speed and {percent(min(span))} of its range."
    )


def _shares_as_json(shares: "Shares | None") -> dict[str, object]:
    return {"usable_speed": shares and shares.speed, "usable_range": shares and shares.range}


def _mend_as_json(mend: "Mend") -> dict[str, object]:
    def finite(value: Any) -> object:
        if isinstance(value, list):
            return list(map(finite, value))
        return value if math.isfinite(value) else None

    values = {name: finite(value) for name, value in mend.values.items()}
    return {"setting": next(iter(values)), "values": values, **_shares_as_json(mend.shares)}
