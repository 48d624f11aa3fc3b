"""An arm's settings, checked and with the URDF's limits filled in."""

import math

from raceb_ros.errors import SettingsError
from raceb_ros.models.limits import joint_limits
from raceb_ros.models.urdf.description import Description
from raceb_ros.settings import Settings
from raceb_ros.text import plain

_ENDS = {
    "position": ("position_min", "position_max"),
    "velocity": ("velocity_min", "velocity"),
    "effort": ("effort_min", "effort"),
}


def complete(settings: Settings, description: Description) -> Settings:
    """The settings, with the tighter of each limit and the URDF's."""
    _refuse_contradictions(settings, description)
    values: dict[str, list[float]] = {name: [] for ends in _ENDS.values() for name in ends}
    joints = settings.joints, description.kinds, joint_limits(settings), description.limits
    for joint, kind, given, own in zip(*joints, strict=True):
        for (quantity, names), first, second in zip(_ENDS.items(), given, own, strict=True):
            low, high = max(first[0], second[0]), min(first[1], second[1])
            if math.isinf(high - low) and (quantity, kind) != ("position", "continuous"):
                wanted = " and limits.".join(names if quantity == "position" else names[1:])
                raise SettingsError(
                    f'joint "{plain(joint)}" has no {quantity} limit. Give it one in the URDF, or '
                    f"set limits.{wanted}."
                )
            values[names[0]].append(low)
            values[names[1]].append(high)
    return settings.changed({"limits": values})


def _refuse_contradictions(settings: Settings, description: Description) -> None:
    frame = settings.payload.frame
    if settings.method != "certified":
        raise SettingsError(
            "model arm needs method: certified. The paper's has no uncertain inertia."
        )
    if settings.prior.lower:
        raise SettingsError("prior is not for model arm, where payload and friction set it.")
    if settings.upright:
        raise SettingsError("upright is only for model joint.")
    if settings.drives.gravity_compensation and settings.input_source == "effort":
        raise SettingsError(
            "drives.gravity_compensation needs input_source: command, or measured if "
            "JointState.effort includes gravity. Such drives differ on that."
        )
    if (frame or settings.payload.mass_max) and frame not in description.links:
        raise SettingsError(
            f'payload.frame = "{plain(frame)}" is not a link of the URDF. It has: '
            f"{plain(', '.join(description.links), 300)}."
        )
