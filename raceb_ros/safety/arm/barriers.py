"""The accelerations that keep each joint of an arm inside its braking curves.

The margins here decide how much range and speed are usable, and how seldom a command cannot be
certified. What is certified does not depend on them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from raceb_ros.models.limits import joint_limits
from raceb_ros.safety.arm.error_bound import Prediction
from raceb_ros.safety.braking_curve import BrakingCurve
from raceb_ros.safety.timing import Timing
from raceb_ros.settings import Settings

# The top speed leaves room for this many horizons of the error.
_RESERVE = 2.0
# It also falls with the part of the tube that the error leaves unused, in this proportion,
_THROTTLE = 1.5
# but never below this share of the limit, so that the arm can move and learn.
_CREEP = 0.1


class Band(NamedTuple):
    """Each joint's lowest and highest predicted acceleration, and its barrier's value."""

    low: list[float]
    high: list[float]
    margin: list[float]


class Barriers:
    """Two braking curves per joint: the upper one, and the lower one mirrored."""

    def __init__(self, settings: Settings, timing: Timing, decelerations: Sequence[float]) -> None:
        self._timing = timing
        self.curves = [
            tuple(
                BrakingCurve(
                    side * limits.position[side > 0],
                    side * limits.velocity[side > 0],
                    deceleration,
                    timing.alpha,
                    settings.filter.return_speed,
                )
                for side in (1, -1)
            )
            for limits, deceleration in zip(joint_limits(settings), decelerations, strict=True)
        ]

    def band(self, position: Sequence[float], velocity: Sequence[float], model: Prediction) -> Band:
        """ḣ ≥ −kh for each curve and top speed, with the model's error taken off."""
        _, horizon, gain, _ = self._timing
        share = min(_THROTTLE * (1 - model.base / model.tube), 1.0)
        held_back = _RESERVE * horizon * model.base + model.standing / gain
        band = Band([], [], [])
        joints = zip(self.curves, position, velocity, model.give.tolist(), strict=True)
        for (upper, lower), q, v, give in joints:
            spread, slower = give * model.standing, give * held_back
            up, down = upper.top_speed, lower.top_speed
            # This much deceleration holds for any error, so a margin asks for no more.
            enough = upper.deceleration + spread
            top = max(min(up - slower, share * up), _CREEP * up, min(v, up) - enough / gain)
            bottom = max(
                min(down - slower, share * down), _CREEP * down, min(-v, down) - enough / gain
            )
            fastest, slowest = gain * (top - v), -gain * (bottom + v)
            rising, falling = upper.speed(upper.limit - q), lower.speed(lower.limit + q)
            high = gain * (rising - v) - spread
            low = spread - gain * (falling + v)
            if v > 0:
                high -= upper.braking(v)
            else:
                low += lower.braking(-v)
            if low > high:
                low = high = (low + high) / 2
            band.low.append(min(max(low, slowest), fastest))
            band.high.append(min(max(high, slowest), fastest))
            band.margin.append(min(rising - v, up - v, falling + v, down + v))
        return band
