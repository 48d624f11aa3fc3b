"""The speed that is gained while an acceleration is held, and then ramped down to zero."""

from math import copysign, inf, sqrt


def speed_gained(acceleration: float, hold: float, jerk: float) -> float:
    """Φ(x) = x·hold + x²/(2·jerk), for an acceleration x ≥ 0."""
    return acceleration * (hold + acceleration / (2.0 * jerk))


def acceleration_for(speed: float, hold: float, jerk: float) -> float:
    """The inverse of Φ, continued as an odd function."""
    size = abs(speed)
    if size == inf:
        return speed
    return copysign(2.0 * size / (hold + sqrt(hold * hold + 2.0 * size / jerk)), speed)
