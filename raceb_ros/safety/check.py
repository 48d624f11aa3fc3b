"""Whether the settings can be kept, and how much of the range they leave usable."""

import math

import numpy as np

from raceb_ros.models import ControlAffineModel
from raceb_ros.models.loading import load_robot
from raceb_ros.models.single_joint import SingleJoint
from raceb_ros.safety.decision import Findings
from raceb_ros.safety.joint_design import JointDesign
from raceb_ros.safety.joint_guard import TIMING_UNPROVEN, JointGuard
from raceb_ros.safety.safety_filter import SafetyFilter
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.settings import Settings
from raceb_ros.text import plain


def check(settings: Settings) -> Findings:
    """What the settings give. Raises ``SettingsError`` if the filter could not start with them."""
    SafetyFilter(settings)
    model, prior, settings = load_robot(settings)
    if settings.method == "certified" and isinstance(model, SingleJoint):
        findings = _check_joint(JointDesign(model, prior, settings), prior)
    elif isinstance(model, ControlAffineModel):
        findings = Findings([], ["method paper gives no guarantee on a robot, and is not checked."])
    else:
        from raceb_ros.safety.arm.check import check_arm

        findings = check_arm(model)
    exact = [
        f"bounds.{name}"
        for name in ("disturbance", "position_noise", "velocity_noise", "delay")
        if not np.any(getattr(settings.bounds, name))
    ]
    if exact and settings.method == "certified":
        findings.warnings.append(f"No real robot keeps a bound of zero: {', '.join(exact)}.")
    options = settings.filter
    fallback = "the last command" if options.fallback == "hold" else list(options.fallback_effort)
    findings.notes.append(
        f"If states stop, and at shutdown, the filter sends {fallback}. That does not keep the "
        "limits: see filter.fallback."
    )
    return findings


def _check_joint(design: JointDesign, prior: Box) -> Findings:
    upper, lower = design.curves
    timing, (low, high) = design.timing, design.limits.position
    holds = (
        f'limits.effort holds joint "{plain(design.settings.joints[0])}" for the whole prior, with '
        f"{upper.deceleration:.3g} rad/s² left to brake at the upper limit and "
        f"{lower.deceleration:.3g} at the lower."
    )
    notes = [holds, f"Gains: alpha = {timing.alpha:.3g} /s, gain = {timing.gain:.3g} /s."]
    for label, box in [("on the prior", prior), ("once θ is learned", Box(*[prior.center] * 2))]:
        if math.isfinite(high - low):
            ends = _usable_range(design, prior, box)
            notes.append(
                f"Usable range {label}: about {max(ends[1] - ends[0], 0) / (high - low):.0%}, from "
                f"{ends[0]:.3f} to {ends[1]:.3f} rad."
            )
    warnings = []
    if design.timing_slack() < 0:
        warnings.append(
            f"{TIMING_UNPROVEN}, so the status will not say certified. Shorten them, raise "
            "filter.alpha or limits.velocity, or narrow the prior."
        )
    return Findings(notes, warnings)


def _usable_range(design: JointDesign, prior: Box, known: Box) -> tuple[float, float]:
    """Where the joint can rest under the torque that holds the prior's central θ."""
    guard = JointGuard(design, prior)
    guard.use(ParameterSet.from_box(known))
    gravity, _, gain, _ = design.model.with_known(prior.center)
    positions = np.linspace(*design.limits.position, 1001).tolist()
    resting = []
    for position in positions:
        holding = -gravity * math.sin(position - design.model.upright) / gain
        upper, lower = guard.sides(position, 0.0, [holding])
        if -lower[0] <= holding <= upper[0]:
            resting.append(position)
    return (resting[0], resting[-1]) if resting else (positions[500], positions[500])
