"""A proposal as a commented settings file."""

import textwrap
from collections.abc import Iterable, Mapping

from raceb_ros.estimation.window import LONG_WINDOW
from raceb_ros.models.loading import load_robot
from raceb_ros.proposal.steps import Proposal
from raceb_ros.replay.blame import disturbance_unit
from raceb_ros.settings.parameter_file import format_parameters
from raceb_ros.text import plain

Block = Mapping[str, object]

CAVEAT = (
    "A recording can show a bound to be too small, but cannot prove it large enough. Raise each "
    "bound to what you know of the robot: other loads, speeds, temperatures and network traffic."
)

_SHARED = "/**"
_INDENT = "    "
_LIMITS = {
    "limits.position_min": "lowest position, rad",
    "limits.position_max": "highest position, rad",
    "limits.velocity": "highest speed, rad/s (optional)",
    "limits.effort": "highest torque, N·m",
}


def format_proposal(
    proposal: Proposal, given: Mapping[str, Block], source: str, warnings: Iterable[str] = ()
) -> str:
    """The parameters ``given``, by node pattern, with the proposed ones added or put in."""
    lines = [
        *_comment(f"Proposed by raceb propose from {plain(source)}.", ""),
        *_comment(CAVEAT, ""),
        *(line for warning in warnings for line in _comment(f"WARNING: {warning}", "")),
    ]
    for pattern, block in given.items():
        lines += _shared(proposal, block) if pattern == _SHARED else _lines(pattern, block)
    return "\n".join(lines) + "\n"


def reasons(proposal: Proposal) -> dict[str, str]:
    """For each proposed bound, where it comes from."""
    survey = proposal.survey
    margin = f"plus a margin of {100 * proposal.margin:g}%"
    return {
        "bounds.period": f"The longest step, {survey.longest_step:.3g} s, {margin}.",
        "bounds.position_noise": (
            f"The farthest from a smooth curve, {_listed(survey.position_noise)} rad, {margin}. "
            "A constant offset does not show."
        ),
        "bounds.velocity_noise": (
            "The farthest from a smooth curve and from the positions, "
            f"{_listed(survey.velocity_noise)} rad/s, {margin}."
        ),
    } | _disturbance_reasons(proposal, margin)


def _disturbance_reasons(proposal: Proposal, margin: str) -> dict[str, str]:
    fit, unit = proposal.fit, disturbance_unit(proposal.settings)
    raised = margin + ", then raised until the replay fitted" * proposal.raised
    found = {name: f"{_listed(values)}{unit}, {raised}" for name, values in fit.found.items()}
    if fit.smallest is not None:
        return {
            "bounds.disturbance": f"The smallest that fits by itself, {found['disturbance']}. With "
            f"the help of the noise bounds, {_listed(fit.smallest)} would fit."
        }
    window = proposal.settings.estimator.window
    reasons = {
        "bounds.acceleration": f"The largest seen, {_listed(proposal.survey.acceleration)} rad/s², "
        f"{margin}.",
        "bounds.disturbance": f"The largest residual over {window:g} s or more, in rows that θ was "
        f"not fitted to, {found['disturbance']}. A briefer jolt does not show in full.",
    }
    if proposal.settings.bounds.mean_residual:
        reasons["bounds.mean_residual"] = (
            f"The same over {LONG_WINDOW * window:g} s, {found['mean_residual']}."
        )
    return reasons


def _shared(proposal: Proposal, given: Block) -> list[str]:
    values = proposal.settings.to_mapping()
    kept = {name: value for name, value in given.items() if value != []}
    proposed = dict(_proposed(proposal, kept))
    left_out = {*proposed, *([] if proposal.settings.bounds.delay else ["bounds.delay"])}
    lines = _lines(_SHARED, {name: kept[name] for name in kept if name not in left_out})
    for name, reason in proposed.items():
        lines += ["", *_comment(reason)] if reason else []
        lines.append(f"{_INDENT}{name}: {_written(name, values[name])}")
    return lines + _blanks(proposal)


def _lines(pattern: str, block: Block) -> list[str]:
    text = format_parameters({pattern: block})
    return [] if text == format_parameters({}) else text.split("\n")[:-1]


def _proposed(proposal: Proposal, given: Block) -> Iterable[tuple[str, str]]:
    if proposal.settings.model == "joint" and not {"upright", "prior.lower"} & given.keys():
        yield "upright", "Where the link balances, as fitted."
    if proposal.settings.prior.lower and "prior.lower" not in given:
        names = ", ".join(load_robot(proposal.settings).model.names)
        scope = "Widen it to hold every payload and every robot that will use this file."
        scope += " The least input_gain is a guess." if proposal.fit.gain_assumed else ""
        yield "prior.lower", f"For {names}: the ranges that fit, plus the margin. {scope}"
        yield "prior.upper", ""
    yield from reasons(proposal).items()


def _blanks(proposal: Proposal) -> list[str]:
    """Lines to fill in. With its # removed and no value, such a line is an error."""
    lines = []
    if not proposal.settings.bounds.delay:
        meaning = "the longest time in seconds from a state's stamp until its command acts"
        lines += ["", *_comment(f"FILL IN {meaning}. A recording cannot show it.")]
        lines.append(f"{_INDENT}# bounds.delay:")
    if missing := missing_limits(proposal):
        note = "FILL IN the limits, and remove the # before each. Until then the filter refuses"
        lines += ["", *_comment(f"{note} to start.")]
        lines += [f"{_INDENT}# {name + ':':<28}# {_LIMITS[name]}" for name in missing]
    return lines


def missing_limits(proposal: Proposal) -> list[str]:
    """The limits that neither the settings nor the model give, if the filter needs any of them."""
    values = load_robot(proposal.settings).settings.to_mapping()
    has_own_barriers = ":" in proposal.settings.model
    needed = ["limits.effort"] if has_own_barriers else _LIMITS
    missing = [name for name in needed if not values[name]]
    return [] if missing == ["limits.velocity"] else missing


def _written(name: str, value: object) -> str:
    if name.startswith("bounds.") and isinstance(value, tuple) and len(value) == 1:
        value = value[0]
    return format_parameters({_SHARED: {"value": value}}).partition("value: ")[2].strip()


def _comment(text: str, indent: str = _INDENT) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")


def _listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.3g}" for value in values)
