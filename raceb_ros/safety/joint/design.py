"""Fitting one joint's braking curves to its prior and torque limit (docs/theory.md, "Filter")."""

import math
import sys
from dataclasses import replace
from typing import NamedTuple

from raceb_ros.errors import SettingsError
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.limits import joint_limits, require_limits
from raceb_ros.safety.joint.braking_curve import BrakingCurve
from raceb_ros.safety.ramp import speed_gained
from raceb_ros.safety.timing import Timing
from raceb_ros.sets import Box
from raceb_ros.settings import Settings
from raceb_ros.text import plain

# The shares of the full deceleration that a rate-limited drive's curves may take, best first.
_SHARES = [0.9**step for step in range(30)]
_Curves = tuple[BrakingCurve, BrakingCurve]


class JointDesign:
    """The safe set of one joint. It depends on the prior alone, so it never changes."""

    def __init__(self, model: SingleJoint, prior: Box, settings: Settings) -> None:
        require_limits(settings, "position_min", "position_max", "effort")
        self.model, self.settings = model, settings
        self.limits = joint_limits(settings)[0]
        self.timing = Timing.from_settings(settings)
        self._horizon = self.timing.horizon
        self._lower, self._upper = model.with_known(prior.lower), model.with_known(prior.upper)
        gravity, self._damping, gain, coulomb = model.with_known(prior.magnitude)
        if self._lower[2] <= 0:
            raise SettingsError(
                f"prior.lower[2] = {self._lower[2]:g} must be positive: the filter has to know "
                "which way a torque turns the joint."
            )
        if self._damping * self.timing.horizon >= 1:
            raise SettingsError(
                f"bounds.period + bounds.delay = {self.timing.horizon:.3g} s is too long for a "
                f"damping of up to {self._damping:g} /s: their product must be below 1."
            )
        self._disturbance = settings.bounds.disturbance[0]
        self._position_noise = settings.bounds.position_noise[0]
        self._velocity_noise = settings.bounds.velocity_noise[0]
        self._peak_effort = max(map(abs, self.limits.effort))
        self._load = gravity + gain * self._peak_effort + coulomb + self._disturbance
        self._tube = self._affine_tube()
        self.curves = (self._curve(1), self._curve(-1))
        """The upper curve, and the mirrored lower one."""
        low, high = self.limits.position
        near = (low - self._position_noise, high + self._position_noise, model.upright)
        self.sines = -_highest_sine(*near, -1), _highest_sine(*near, 1)
        """The least and the most sin(q − upright) of a measurement within the range."""
        (self.rate,) = settings.limits.effort_rate or (math.inf,)
        if self.rate < math.inf:
            self._soften_curves()
        self._safe_speed = self._highest_speed(self.curves)

    def tube(self, speed: float) -> tuple[float, float]:
        """How far position and velocity can be from a measurement while its command may act."""
        travel, change, travel_per_speed, change_per_speed = self._tube
        return travel + travel_per_speed * speed, change + change_per_speed * speed

    def _affine_tube(self) -> tuple[float, float, float, float]:
        horizon, noise = self._horizon, self._velocity_noise
        time = horizon / (1 - self._damping * horizon)
        change, per_speed = time * (self._load + self._damping * noise), time * self._damping
        travel = self._position_noise + (noise + change / 2) * horizon
        return travel, noise + change, (1 + per_speed / 2) * horizon, per_speed

    def ramp_tube(self, speed: float, fall: float) -> tuple[float, float]:
        """The most travel and speed until a command has been ramped down by the torque ``fall``."""
        return self._ramp_tube(speed, fall, self._safe_speed)

    def timing_slack(self) -> float:
        """Spare speed in the proof that both sides can be kept at once. Negative fails it."""
        speed = self._safe_speed + self._velocity_noise
        if math.isinf(speed):
            return math.inf if math.isinf(self._room(self.curves, 0.0)) else -math.inf
        if self.rate < math.inf:
            room, needed = self._ramp_budget(self.curves)
            return room - needed
        travel, change = self.tube(speed)
        sine = max(map(abs, self.sines))
        sizes = [max(-a, b) for a, b in zip(self._lower, self._upper, strict=True)]
        widths = [b - a for a, b in zip(self._lower, self._upper, strict=True)]
        blur = sizes[0] * travel + sizes[1] * change + sizes[3] + self._disturbance
        drift_spread = widths[0] * sine + widths[1] * speed + 2 * blur
        in_flight = max(
            drift_spread + sizes[2] * (self.limits.effort[1] - self.limits.effort[0]),
            sizes[0] * sine + sizes[1] * speed + blur + sizes[2] * self._peak_effort,
        )
        braking = max(curve.braking(speed + change) for curve in self.curves)
        needed = (braking + drift_spread + widths[2] * self._peak_effort) * self.timing.horizon
        room = self._room(self.curves, travel + self._position_noise) - 2 * self._velocity_noise
        return room - in_flight * self.timing.delay - needed

    def _soften_curves(self) -> None:
        """Lower A until both sides can be kept at once, or else to where that is nearest."""
        if math.isinf(self._highest_speed(self.curves)):
            return
        (upper, lower), best = self.curves, -math.inf
        for share in _SHARES:
            curves = (
                replace(upper, deceleration=share * upper.deceleration),
                replace(lower, deceleration=share * lower.deceleration),
            )
            room, needed = self._ramp_budget(curves)
            if room >= needed:
                self.curves = curves
                return
            if room > best * needed:
                self.curves, best = curves, room / needed

    def _ramp_budget(self, curves: _Curves) -> tuple[float, float]:
        """The least sum of the two sides' room, and the sum that lets their hard bounds meet."""
        safe_speed, slow = self._highest_speed(curves), self._velocity_noise
        (weakest, strongest), horizon = self.limits.effort, self._horizon
        gravities, dampings, gains, coulombs = zip(self._lower, self._upper, strict=True)
        travel, _ = self._ramp_tube(safe_speed + slow, strongest - weakest, safe_speed)
        pulls = [gravity * sine for gravity in gravities for sine in self.sines]
        local = (gravities[1] - gravities[0]) * max(map(abs, self.sines))
        gravity = min(max(pulls) - min(pulls), local + 2 * max(map(abs, gravities)) * travel)
        # Damping pushes towards the side that the joint is leaving, and only noise hides which.
        driving, damping = max(-dampings[0], 0.0) * safe_speed, max(dampings[1], 0.0)
        leaving, nearing = (max(damping * v, driving) for v in (safe_speed + 2 * slow, slow))
        braking = sum(curve.braking(safe_speed) for curve in curves if curve.limit < math.inf)
        spread = gravity + leaving + nearing + 2 * (max(map(abs, coulombs)) + self._disturbance)
        spread += (gains[1] - gains[0]) * self._peak_effort
        pushed = min(self._load + leaving + braking, gains[1] * self.rate * horizon / 2)
        room = self._room(curves, 2 * self._position_noise) - 2 * (slow + horizon * pushed)
        return room, speed_gained(spread + braking, horizon, gains[0] * self.rate)

    def _ramp_tube(self, speed: float, fall: float, safe_speed: float) -> tuple[float, float]:
        time, speed = self._horizon + fall / self.rate, speed + self._velocity_noise
        exponent = max(-self._lower[1], 0.0) * time
        growth = math.exp(exponent) if exponent < math.log(sys.float_info.max) else math.inf
        mean, most = (growth * (speed + share * self._load * time) for share in (0.5, 1.0))
        return self._position_noise + min(mean, safe_speed) * time, min(most, safe_speed)

    def _highest_speed(self, curves: _Curves) -> float:
        low, high = self.limits.position
        return max(min(curve.speed(high - low), curve.top_speed) for curve in curves)

    def _room(self, curves: _Curves, blur: float) -> float:
        """The least sum of the two safe speeds. It is concave in position, so look at the ends."""

        def speed(curve: BrakingCurve, distance: float) -> float:
            if math.isinf(curve.limit):
                return curve.top_speed
            return min(curve.speed(distance), curve.alpha * distance, curve.top_speed)

        (upper, lower), width = curves, self.limits.position[1] - self.limits.position[0]
        return min(
            speed(upper, -blur) + speed(lower, width - blur),
            speed(upper, width - blur) + speed(lower, -blur),
        )

    def _curve(self, side: int) -> BrakingCurve:
        """The curve whose deceleration full torque gives for every θ in the prior."""
        end = int(side > 0)
        limit, top_speed = side * self.limits.position[end], side * self.limits.velocity[end]
        torque = abs(self.limits.effort[1 - end])
        load = self._worst_load(side)
        spare = self._lower[2] * torque - load.acceleration
        if math.isinf(limit) and math.isinf(top_speed):
            spare = max(spare, 1.0)  # Nothing to keep on this side, so any curve will do.
        elif spare <= 0:
            raise SettingsError(self._too_weak(side, load))
        elif (anti_damping := -self._lower[1]) > 0:
            # Speed on the curve is below both the top speed and √(2A·width); solve for A.
            half = anti_damping * math.sqrt((self.limits.position[1] - self.limits.position[0]) / 2)
            by_width = (spare / (math.sqrt(half * half + spare) + half)) ** 2
            spare = max(by_width, spare - anti_damping * top_speed)
            if spare <= 0:
                raise SettingsError(
                    f"prior.lower[1] = {self._lower[1]:g} allows a negative damping that "
                    "limits.effort cannot brake at every speed. Raise it, or lower limits.velocity."
                )
        return_speed = min(
            self.settings.filter.return_speed, abs(self.limits.velocity[1 - end]) / 2
        )
        return BrakingCurve(limit, top_speed, spare, self.timing.alpha, return_speed)

    def _worst_load(self, side: int) -> "_Load":
        """The most that gravity, friction and the disturbance push towards ``side``."""
        low, high = self.limits.position
        pull, position = max(
            (side * gravity * math.sin(angle - self.model.upright), angle)
            for gravity in (self._lower[0], self._upper[0])
            for angle in _turning_points(low, high, self.model.upright)
        )
        return _Load(pull + max(-self._lower[3], 0.0) + self._disturbance, position)

    def _too_weak(self, side: int, load: "_Load") -> str:
        effort = self.limits.effort[side < 0]
        own_name = side > 0 and self.settings.limits.effort_min
        name, value = ("limits.effort_min", effort) if own_name else ("limits.effort", abs(effort))
        return (
            f'{name} = {value:g} N·m cannot hold joint "{plain(self.settings.joints[0])}" at '
            f"{load.position:.3f} rad: the prior and bounds.disturbance allow a load of "
            f"{load.acceleration / self._lower[2]:.3g} N·m. Allow more torque than that, narrow "
            "prior.lower and prior.upper, or bring the position limits in."
        )


class _Load(NamedTuple):
    acceleration: float
    position: float


def _turning_points(low: float, high: float, upright: float) -> list[float]:
    """Angles in the range that include those where sin(q − upright) is least and greatest."""
    if high - low >= 2 * math.pi:
        low = low if math.isfinite(low) else min(high, math.pi) - 2 * math.pi
        high = low + 2 * math.pi
    first = low + (upright + math.pi / 2 - low) % math.pi
    return [angle for angle in (low, high, first, first + math.pi) if angle <= high]


def _highest_sine(low: float, high: float, upright: float, side: int) -> float:
    return max(side * math.sin(angle - upright) for angle in _turning_points(low, high, upright))
