"""A calibration as a commented settings file."""

import textwrap
from collections.abc import Mapping

import numpy as np

from raceb_ros.calibration.prior import Group
from raceb_ros.calibration.steps import Calibration
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings.parameter_file import format_parameters
from raceb_ros.text import plain

FRICTION_SPREAD = 0.5
"""A gear's friction changes by tens of percent as it warms up, and with its load."""

_DEVIATIONS = 3.0  # The range is wider where the recording leaves the friction this uncertain.
_SHARED = "/**"
_INDENT = "    "


def fitted_settings(calibration: Calibration) -> dict[str, list[float]]:
    """The settings that the calibration changes, apart from the URDF."""
    settings, fitted, groups = calibration.settings, calibration.fitted, calibration.choice.groups
    values: dict[str, Vector] = {}
    if Group.ROTORS in groups:
        values["drives.rotor_inertia"] = fitted.rotor_inertia
    if Group.OFFSETS in groups:
        values["drives.effort_offset"] = fitted.offset + settings.drives.effort_offset
    if Group.FRICTION in groups and settings.drives.effort_sensor != "link":
        for kind in ("viscous", "coulomb"):
            values[f"friction.{kind}"], values[f"friction.{kind}_max"] = _friction(
                calibration, kind
            )
    return {name: [float(f"{each:.4g}") for each in value] for name, value in values.items()}


def _friction(calibration: Calibration, kind: str) -> tuple[Vector, Vector]:
    """The known part and the most beyond it. A given range limits only what doubt would add."""
    friction = calibration.settings.friction
    known, beyond = np.array([getattr(friction, kind), getattr(friction, f"{kind}_max")])
    middle = getattr(calibration.fitted, kind)
    doubt = _DEVIATIONS * getattr(calibration.deviation, kind)
    ceiling = np.where(beyond > 0, known + beyond, np.inf)
    low = np.clip(middle - doubt, 0.0, (1 - FRICTION_SPREAD) * middle)
    high = np.maximum(np.minimum(middle + doubt, ceiling), (1 + FRICTION_SPREAD) * middle)
    return np.where(calibration.moved, low, known), np.where(calibration.moved, high - low, beyond)


def format_settings(
    calibration: Calibration, given: Mapping[str, Mapping[str, object]], urdf: str, source: str
) -> str:
    """The parameters ``given``, by node pattern, with the fitted ones added or put in."""
    fitted: dict[str, object] = {"urdf": urdf, **fitted_settings(calibration)}
    # The URDF is expanded, and the simulator's θ counts its friction from the old known part.
    stale = {*fitted, "urdf_arguments", *["sim.theta"] * ("friction.viscous" in fitted)}
    comments = {
        "urdf": "The given URDF with the fitted links. Keep it beside this file.",
        "drives.rotor_inertia": "As fitted.",
        "drives.effort_offset": "As fitted. A sensor that is zeroed again needs a new calibration.",
        "friction.viscous": (
            f"Friction changes with temperature and load, so each range is the fit "
            f"±{FRICTION_SPREAD:.0%}, or wider where the recording left it uncertain."
        ),
    }
    lines = _comment(f"Calibrated by raceb calibrate from {plain(source)}.", "")
    for warning in calibration.warnings:
        lines += _comment(f"WARNING: {warning}", "")
    for pattern, block in given.items():
        kept = {name: value for name, value in block.items() if name not in stale and value != []}
        lines += format_parameters({pattern: kept}).splitlines() if kept else []
        for name, value in fitted.items() if pattern == _SHARED else ():
            lines += ["", *_comment(comments[name], _INDENT)] if name in comments else []
            written = format_parameters({_SHARED: {"value": value}}).partition("value: ")[2]
            lines.append(f"{_INDENT}{name}: {written.strip()}")
    return "\n".join(lines) + "\n"


def _comment(text: str, indent: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
