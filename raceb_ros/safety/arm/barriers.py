"""The accelerations that keep each joint of an arm inside its braking curves.

The margins here decide how much range and speed are usable, and how seldom a command cannot be
certified. What is certified does not depend on them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from raceb_ros.models.limits import joint_limits
from raceb_ros.safety.arm.error_bound import Prediction
from raceb_ros.safety.braking_curve import BrakingCurve
from raceb_ros.safety.timing import Timing
from raceb_ros.settings import Settings

# The braking curves allow for the error at the measured state. A second, steep barrier, and the top
# speed, leave room for this many times the error over the whole tube.
_RESERVE = 2.0
# The steep barrier's gain and slope, times the horizon.
_STEEP_GAIN, _STEEP_ALPHA = 0.4, 0.2
# The top speed also falls in this proportion to the part of the tube that the error leaves unused,
_THROTTLE = 1.5
# but never below this share of the limit, so that the arm can move and learn.
_CREEP = 0.1


class Band(NamedTuple):
    """Each joint's lowest and highest predicted acceleration, and its barrier's value."""

    low: list[float]
    high: list[float]
    margin: list[float]
    outside: bool
    """Whether a joint is outside its safe set by more than noise explains."""
    room: float
    """The largest error that would still leave every joint within its limits, roughly."""


class Barriers:
    """Two braking curves per joint: the upper one, and the lower one mirrored."""

    def __init__(self, settings: Settings, timing: Timing, decelerations: Sequence[float]) -> None:
        self._timing, bounds = timing, settings.bounds
        self.noise = list(zip(bounds.position_noise, bounds.velocity_noise, strict=True))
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
        """ḣ ≥ −kh for each barrier, with the model's error taken off."""
        low, high, margin, room, outside = [], [], [], math.inf, False
        joints = self.curves, self.noise, position, velocity, model.give.tolist()
        for (upper, lower), (near, slow), q, v, give in zip(*joints, strict=True):
            most, fastest, above = self._side(upper, near + q, slow + v, give, model)
            least, slowest, below = self._side(lower, near - q, slow - v, give, model)
            if most < -least:  # The two curves leave no speed between them, so aim at the middle.
                most, least = (most - least) / 2, (least - most) / 2
            low.append(min(max(-least, -slowest), fastest))
            high.append(min(max(most, -slowest), fastest))
            margin.append(min(upper.margin(q, v), lower.margin(-q, -v)))
            outside = outside or margin[-1] < -slow - upper.alpha * near
            room = min(room, above / give, below / give)
        return Band(low, high, margin, outside, room / self._timing.horizon)

    def _side(
        self, curve: BrakingCurve, q: float, v: float, give: float, model: Prediction
    ) -> tuple[float, float, float]:
        """The most acceleration that position and speed allow, and the spare speed."""
        _, horizon, gain, _ = self._timing
        spread, whole = give * model.standing, _RESERVE * give * min(model.base, model.tube)
        distance, top = curve.limit - q - horizon * max(v, 0.0), curve.top_speed
        safe, steep = curve.speed(distance), _STEEP_ALPHA / horizon * max(distance, 0.0)
        by_position = min(
            gain * (safe - v) - curve.braking(v) - spread,
            _STEEP_GAIN / horizon * (steep - v) - whole,
        )
        share = _THROTTLE * (1 - model.base / model.tube)
        cruise = max(min(top - horizon * whole - spread / gain, share * top), _CREEP * top)
        # Within the safe set this much deceleration is enough, so a margin asks for no more.
        enough = curve.deceleration + spread
        return (
            max(by_position, -enough - _STEEP_GAIN / horizon * max(v - max(safe, 0.0), 0.0)),
            max(gain * (cruise - v), -enough - gain * max(v - top, 0.0)),
            min(steep, top) - v,
        )
