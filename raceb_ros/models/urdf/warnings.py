"""What a URDF or its arguments ask for, and the filter does not do."""

from raceb_ros.models.urdf.description import Description
from raceb_ros.settings import Settings
from raceb_ros.text import plain


def urdf_warnings(description: Description, settings: Settings) -> list[str]:
    """One line for each such thing. ``settings`` hold the limits in force."""
    unused = [
        f'urdf_arguments sets "{plain(name)}", which the URDF does not use.'
        for name in description.unused_arguments
    ]
    return unused + _soft_limits(description, settings)


def _soft_limits(description: Description, settings: Settings) -> list[str]:
    limits, passed, lows, highs = settings.limits, [], [], []
    joints = settings.joints, description.soft_limits, limits.position_min, limits.position_max
    for joint, (soft_low, soft_high), low, high in zip(*joints, strict=True):
        lows.append(max(low, soft_low))
        highs.append(min(high, soft_high))
        if low < soft_low or high > soft_high:
            passed.append(f"{plain(joint)} {soft_low:.4g} to {soft_high:.4g}")
    if not passed:
        return []
    low_ends, high_ends = (str(ends).replace("inf", ".inf") for ends in (lows, highs))
    warning = (
        f"The soft limits of the URDF's <safety_controller> are not kept: {', '.join(passed)}. To "
        f"keep them, set limits.position_min = {low_ends} and limits.position_max = {high_ends}."
    )
    return [warning]
