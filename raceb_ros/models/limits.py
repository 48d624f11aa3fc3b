"""The limits of each joint, with defaults filled in."""

import math
from typing import NamedTuple

from raceb_ros.errors import SettingsError
from raceb_ros.settings import Settings


class JointLimits(NamedTuple):
    """The lowest and highest position, velocity and torque of one joint."""

    position: tuple[float, float]
    velocity: tuple[float, float]
    effort: tuple[float, float]


def joint_limits(settings: Settings) -> list[JointLimits]:
    """One entry per joint. A limit that is not set is infinite."""
    limits, unlimited = settings.limits, len(settings.joints) * (math.inf,)

    def pairs(
        lows: tuple[float, ...], highs: tuple[float, ...], mirror: tuple[float, ...]
    ) -> list[tuple[float, float]]:
        lows = lows or tuple(-value for value in mirror or unlimited)
        return list(zip(lows, highs or unlimited, strict=True))

    return list(
        map(
            JointLimits,
            pairs(limits.position_min, limits.position_max, unlimited),
            pairs(limits.velocity_min, limits.velocity, limits.velocity),
            pairs(limits.effort_min, limits.effort, limits.effort),
        )
    )


def require_limits(settings: Settings, *names: str) -> None:
    """Raise unless each of the named limits is set."""
    if missing := [f"limits.{name}" for name in names if not getattr(settings.limits, name)]:
        verb = "is" if len(missing) == 1 else "are"
        raise SettingsError(f"{' and '.join(missing)} {verb} not set, but the filter needs that.")
