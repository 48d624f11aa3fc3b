"""Whether the settings can be kept, and how much of the speed and the range they leave usable."""

from typing import NamedTuple

import numpy as np

from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.loading import load_robot
from raceb_ros.models.urdf.warnings import urdf_warnings
from raceb_ros.safety.checking.notice import if_slow, on_terminal
from raceb_ros.safety.checking.usable import LEAST_SPEED, shares_of
from raceb_ros.safety.decision import Findings, Shares
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.guard import JointGuard
from raceb_ros.safety.safety_filter import SafetyFilter
from raceb_ros.settings import Settings
from raceb_ros.settings.obstacles import keeps_clear
from raceb_ros.text import plain
from raceb_ros.text.percent import percent

_LEAST_RANGE = 0.1


class Assessment(NamedTuple):
    """Findings, and the problems that leave the filter of no use. `method: paper` has no shares."""

    notes: list[str]
    warnings: list[str]
    problems: list[str]
    on_prior: Shares | None
    learned: Shares | None


def check(settings: Settings) -> Findings:
    """`assess` for a node, which starts in spite of a problem and only warns of it."""
    found = assess(settings)
    problems = [f"{line} raceb check names the mend." for line in found.problems]
    return Findings(found.notes, found.warnings + problems)


def assess(settings: Settings) -> Assessment:
    """What the settings give. Raises ``SettingsError`` if the filter could not start with them."""
    with if_slow(on_terminal):
        SafetyFilter(settings)
    model, prior, settings = robot = load_robot(settings)
    warnings: list[str] = []
    caveat = ""
    if settings.method == "certified" and isinstance(model, SingleJoint):
        design = JointDesign(model, prior, settings)
        notes, caveat = _joint_notes(design), JointGuard(design, prior).caveat
    elif isinstance(model, ControlAffineModel):
        warning = "method paper gives no guarantee on a robot, and is not checked."
        return Assessment([_fallback_note(settings)], [warning], [], None, None)
    else:
        from raceb_ros.safety.arm.check import check_arm

        notes, warnings = check_arm(model)
        notes += model.description.notes
        warnings += urdf_warnings(model.description, settings)
        if keeps_clear(settings):
            from raceb_ros.safety.checking.cover import check_cover

            cover = check_cover(model)
            notes, warnings = notes + cover.notes, warnings + cover.warnings

    on_prior, learned = shares_of(robot), shares_of(robot, learned=True)
    for label, shares in [("on the prior", on_prior), ("if θ were known exactly", learned)]:
        notes.append(f"Usable speed {label}: {_by_joint(settings, shares.speed)}.")
        notes.append(f"Usable range {label}: {_by_joint(settings, shares.range)}.")
    notes.append(_fallback_note(settings))
    if on_prior.certifiable and (cramped := _by_joint(settings, on_prior.range, _LEAST_RANGE)):
        warnings.append(f"The bounds leave under {_LEAST_RANGE:.0%} of the range: {cramped}.")
    exact = [
        f"bounds.{name}"
        for name in ("disturbance", "position_noise", "velocity_noise", "delay")
        if not np.any(getattr(settings.bounds, name))
    ]
    if exact:
        warnings.append(f"No real robot keeps a bound of zero: {', '.join(exact)}.")

    problems = []
    if not on_prior.certifiable:
        problems.append(f"Nothing can be certified: {caveat or 'the bounds leave no room'}.")
    elif slow := _by_joint(settings, on_prior.speed, LEAST_SPEED):
        problems.append(f"The bounds leave under {LEAST_SPEED:.0%} of the speed limit: {slow}.")
    return Assessment(notes, warnings, problems, on_prior, learned)


def _by_joint(settings: Settings, shares: tuple[float, ...], below: float = np.inf) -> str:
    pairs = zip(settings.joints, shares, strict=True)
    return ", ".join(f"{plain(joint)} {percent(share)}" for joint, share in pairs if share < below)


def _fallback_note(settings: Settings) -> str:
    options = settings.filter
    fallback = {
        "constant": list(options.fallback_effort),
        "hold": "the last command",
        "support": "torques that brake the robot and carry its estimated weight",
    }[options.fallback]
    return (
        f"If states stop, and at shutdown, the filter sends {fallback}. That does not keep the "
        "limits: see filter.fallback."
    )


def _joint_notes(design: JointDesign) -> list[str]:
    (upper, lower), timing = design.curves, design.timing
    holds = (
        f'limits.effort holds joint "{plain(design.settings.joints[0])}" for the whole prior, with '
        f"{upper.deceleration:.3g} rad/s² left to brake at the upper limit and "
        f"{lower.deceleration:.3g} at the lower."
    )
    return [holds, f"Gains: alpha = {timing.alpha:.3g} /s, gain = {timing.gain:.3g} /s."]
