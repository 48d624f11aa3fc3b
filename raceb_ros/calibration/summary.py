"""A calibration in words."""

import math

from raceb_ros.calibration.prior import Group
from raceb_ros.calibration.steps import Calibration
from raceb_ros.text import plain


def residual_lines(calibration: Calibration) -> list[str]:
    """A table of what each joint's torque leaves unexplained."""
    before, after, long = calibration.before, calibration.after, calibration.after_long
    columns = {
        "rms before": before.rms,
        "rms after": after.rms,
        "max before": before.largest,
        "max after": after.largest,
        f"max {long.span:g} s": long.largest,
    }
    labels = [plain(joint) for joint in calibration.settings.joints]
    width = max(map(len, ["joint", *labels]))
    unit = "N·m, or N for a joint that slides" if any(calibration.prismatic) else "N·m"
    lines = [
        f"Residual torque on data that was not fitted, in {unit}, as means over {after.span:g} s:",
        "joint".ljust(width) + "".join(f"{title:>12}" for title in columns),
    ]
    for label, *values in zip(labels, *columns.values(), strict=True):
        cells = ("-" if math.isnan(value) else f"{value:.3g}" for value in values)
        lines.append(label.ljust(width) + "".join(f"{cell:>12}" for cell in cells))
    if calibration.settings.drives.effort_sensor == "link":
        return [*lines, '"Before" is the given model.']
    return [
        *lines,
        '"Before" is the given model with the best friction. A joint counts only while it moves.',
    ]


def group_lines(calibration: Calibration) -> list[str]:
    """Which terms were kept."""
    groups = [group for group in Group if group in calibration.tried]
    if calibration.settings.drives.effort_sensor == "link":
        groups.remove(Group.FRICTION)
    kept = [group.value for group in groups if group in calibration.choice.groups]
    dropped = [group.value for group in groups if group not in calibration.choice.groups]
    lines = [f"Fitted: {', '.join(kept) or 'nothing'}."]
    if dropped:
        lines.append(f"Left as given, since a fit predicted no better: {', '.join(dropped)}.")
    if calibration.settings.drives.effort_sensor == "link":
        lines.append(
            "Left as given, since a sensor behind the gear sees neither: rotors, friction."
        )
    return lines
