"""The bounds on one joint's command under `limits.effort_rate` (docs/theory.md, "A slow drive").

A command is safe for a side if that side is kept when every later command ramps to full braking.
"""

from collections.abc import Iterable
from math import inf, sin

from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.ramp import acceleration_for
from raceb_ros.sets import Box

# What one side allows: the smooth and the hard bound on the torque towards it, and the least value
# of its barrier. The hard bound is what the proof needs. The smooth one is lower, against chatter.
Side = tuple[float, float, float]

# The share of the drive's rate that following the smooth bound takes. It does not affect safety.
_SMOOTH_RATE = 0.5


class RampBounds:
    """Each side's bounds, for every θ in a box."""

    def __init__(self, design: JointDesign, box: Box) -> None:
        self._design, bounds = design, design.settings.bounds
        lower, upper = design.model.with_known(box.lower), design.model.with_known(box.upper)
        ends: list[tuple[float, float]] = list(zip(lower, upper, strict=True))
        self._gravity, self._damping, self._gains, self._coulomb = ends
        self._jerk = self._gains[0] * design.rate
        self._disturbance = bounds.disturbance[0]
        self._position_noise, self._velocity_noise = *bounds.position_noise, *bounds.velocity_noise
        self._horizon, self._gain = design.timing.horizon, design.timing.gain

    def sides(
        self, position: float, velocity: float, acting: Iterable[float], reach: tuple[float, float]
    ) -> tuple[Side, Side]:
        """The upper side and the mirrored lower one, for a command within ``reach``.

        ``acting`` holds the commands back to one that is a horizon old.
        """
        acting = sorted(acting)
        weakest, strongest = self._design.limits.effort
        return (
            self._side(1, position, velocity, acting[-1], reach[1] - weakest),
            self._side(-1, position, velocity, -acting[0], strongest - reach[0]),
        )

    def balance(self, position: float, velocity: float) -> float:
        """A torque that steers clear of both sides, for the loads at this state. Not proven."""
        upper, lower = (self._side(side, position, velocity, 0.0, 0.0) for side in (1, -1))
        return (upper[0] - lower[0]) / 2

    def _side(
        self, side: int, position: float, velocity: float, acting: float, fall: float
    ) -> Side:
        """``fall`` is the torque between the command and full braking."""
        design = self._design
        curve = design.curves[side < 0]
        travel, speed = design.ramp_tube(abs(velocity), fall)
        distance, velocity = curve.limit - side * position, side * velocity
        peak = min(speed, curve.top_speed, max(curve.speed(distance + travel), 0.0))
        slowest, fastest = velocity - self._velocity_noise, velocity + self._velocity_noise
        load = self._pull(side, position, travel) + self._disturbance

        drift = load + self._friction(slowest, max(peak, slowest))
        by_top = self._barrier(curve.top_speed - fastest, drift, acting)
        # Following the curve slows the joint, so the friction at its present speed does not last.
        drift = load + self._friction(min(slowest, 0.0), peak) + curve.braking(peak)
        room = curve.speed(distance - self._position_noise) - fastest
        by_curve = self._barrier(room, drift, acting)
        smooth, hard, room = map(min, by_top, by_curve)
        return smooth, hard, room

    def _barrier(self, room: float, drift: float, acting: float) -> Side:
        """The bounds from a barrier of value ``room`` that falls at most at drift + θ₃u."""
        if room == inf:
            return inf, inf, inf
        (least_gain, most_gain), horizon = self._gains, self._horizon
        pushed = max(drift + acting * (most_gain if acting > 0.0 else least_gain), 0.0)
        room -= horizon * min(pushed, most_gain * self._design.rate * horizon / 2)
        smooth = acceleration_for(room, 1 / self._gain, _SMOOTH_RATE * self._jerk) - drift
        hard = acceleration_for(max(room, 0.0), horizon, self._jerk) - drift
        return (
            smooth / (most_gain if smooth > 0.0 else least_gain),
            hard / (most_gain if hard > 0.0 else least_gain),
            room,
        )

    def _pull(self, side: int, position: float, travel: float) -> float:
        """The most that gravity pulls towards ``side``, within ``travel`` and the range."""
        sine, (least, most) = sin(position - self._design.model.upright), self._design.sines
        sines = max(sine - travel, min(least, sine)), min(sine + travel, max(most, sine))
        return max([side * gravity * each for gravity in self._gravity for each in sines])

    def _friction(self, slowest: float, fastest: float) -> float:
        """The most q̈ from damping and dry friction, between two velocities."""
        damping = max([-each * speed for each in self._damping for speed in (slowest, fastest)])
        least, most = self._coulomb
        return damping + (-least if slowest > 0.0 else max(most, -least))
