"""The certified filter for one joint (docs/theory.md, "Filter").

It works on plain floats: at this size they are several times faster than arrays.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from raceb_ros.faults import Fault
from raceb_ros.safety.braking_curve import BrakingCurve
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.in_flight import InFlight
from raceb_ros.safety.joint_design import JointDesign
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet

TIMING_UNPROVEN = (
    "bounds.period and bounds.delay are too long to prove that a safe torque always exists"
)


class TorqueBounds(NamedTuple):
    """For each side: the smooth bound, the hard bound, and the least value of its barrier."""

    floor: float
    hard_floor: float
    room_below: float
    ceiling: float
    hard_ceiling: float
    room_above: float


class JointGuard:
    """Finds the interval of safe torques from both braking curves, and clips the nominal to it."""

    def __init__(self, design: JointDesign, prior: Box) -> None:
        self._design = design
        self.caveat = "" if design.timing_slack() >= 0 else TIMING_UNPROVEN
        bounds = design.settings.bounds
        self._disturbance = bounds.disturbance[0]
        self._position_noise, self._velocity_noise = *bounds.position_noise, *bounds.velocity_noise
        self._delay, self._horizon, self._gain, _ = design.timing
        self._in_flight = InFlight(design.timing.delay, unknown=design.limits.effort)
        self._inside = False
        self.use(ParameterSet.from_box(prior))

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set, whose box lies in the prior, from now on."""
        with_known = self._design.model.with_known
        box, zonotope = parameters.box, parameters.zonotope
        self._lower, self._upper = with_known(box.lower), with_known(box.upper)
        self._sizes = with_known(box.magnitude)
        self._center = with_known(zonotope.center)
        columns = [with_known(column) for column in zonotope.generators.T]
        self._generators = [(gravity, damping, coulomb) for gravity, damping, _, coulomb in columns]
        self._least_gain, self._most_gain = self._lower[2], self._upper[2]

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._in_flight.restart()
        self._inside = False

    def distrust(self) -> None:
        """Forget that the joint was proven inside the safe set."""
        self._inside = False

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The safe torque nearest to the nominal one."""
        stamp, (position,), (velocity,), _ = sample
        upper, lower = self._design.curves
        weakest, strongest = self._design.limits.effort
        floor, hard_floor, room_below, ceiling, hard_ceiling, room_above = self.torque_bounds(
            position, velocity, self._in_flight.at(stamp)
        )
        fault = self._locate(position, velocity, min(room_above, room_below))
        if fault is not Fault.OUTSIDE:
            # Inside the safe set, full torque away from a limit keeps that limit by design.
            hard_ceiling, hard_floor = max(hard_ceiling, weakest), min(hard_floor, strongest)
        hard_floor, hard_ceiling = max(hard_floor, weakest), min(hard_ceiling, strongest)
        if hard_floor > hard_ceiling:
            torque = weakest if room_above < room_below else strongest
            fault, self._inside = Fault.INFEASIBLE, False
        else:
            smooth = (
                min(max(nominal[0], floor), ceiling) if floor <= ceiling else (floor + ceiling) / 2
            )
            torque = min(max(smooth, hard_floor), hard_ceiling)
        self._in_flight.add(stamp, torque)
        margin = min(upper.margin(position, velocity), lower.margin(-position, -velocity))
        return (torque,), (margin,), fault

    def torque_bounds(
        self, position: float, velocity: float, acting: Collection[float]
    ) -> TorqueBounds:
        """What each side allows at a measured state, while one of ``acting`` is still applied."""
        upper, lower = self._design.curves
        travel, change = self._design.tube(abs(velocity))
        least, most = self.drift(position, velocity, travel, change)
        above = self._side(upper, position + travel, velocity, change, most, max(acting))
        floor, hard_floor, room = self._side(
            lower, travel - position, -velocity, change, -least, -min(acting)
        )
        return TorqueBounds(-floor, -hard_floor, room, *above)

    def drift(
        self, position: float, velocity: float, travel: float, change: float
    ) -> tuple[float, float]:
        """The least and the most q̈ at zero torque, over the set and the tube around a state."""
        sine = math.sin(position - self._design.model.upright)
        sign = 0.0 if abs(velocity) <= change else math.copysign(1.0, velocity)
        gravity, damping, _, coulomb = self._center
        middle, reach = gravity * sine - damping * velocity - coulomb * sign, 0.0
        for gravity, damping, coulomb in self._generators:
            reach += abs(gravity * sine - damping * velocity - coulomb * sign)
        # The box can be tighter than the zonotope, and it is never wider than the prior.
        low, high = self._lower, self._upper
        (gravity_low, gravity_high) = (low[0], high[0]) if sine > 0 else (high[0], low[0])
        slows_least, slows_most = (low, high) if velocity > 0 else (high, low)
        least = gravity_low * sine - slows_most[1] * velocity - slows_most[3] * sign
        most = gravity_high * sine - slows_least[1] * velocity - slows_least[3] * sign
        gravity, damping, _, coulomb = self._sizes
        blur = gravity * travel + damping * change + (0.0 if sign else coulomb) + self._disturbance
        return max(least, middle - reach) - blur, min(most, middle + reach) + blur

    def _side(
        self,
        curve: BrakingCurve,
        farthest: float,
        velocity: float,
        change: float,
        drift: float,
        acting: float,
    ) -> tuple[float, float, float]:
        """One side's smooth and hard bounds on the torque, and its barrier's lowest value.

        The hard bound is what the proof needs. The smooth one is lower and avoids chatter.
        """
        least_gain, most_gain = self._least_gain, self._most_gain
        pushed = drift + acting * (most_gain if acting > 0 else least_gain)
        fastest = velocity + self._velocity_noise + (pushed * self._delay if pushed > 0 else 0.0)
        to_curve = curve.speed(curve.limit - farthest) - fastest
        to_top = curve.top_speed - fastest
        braking = curve.braking(velocity + change)
        smooth = min(self._gain * to_curve - braking, self._gain * to_top) - drift
        room = min(to_curve, to_top)
        hard = (-braking if to_curve <= 0 else max(room, 0.0) / self._horizon) - drift
        return (
            smooth / (most_gain if smooth > 0 else least_gain),
            hard / (most_gain if hard > 0 else least_gain),
            room,
        )

    def _locate(self, position: float, velocity: float, room: float) -> Fault | None:
        """Once proven inside the safe set the joint stays there, unless a state refutes it."""
        upper, lower = self._design.curves
        near, slow = self._position_noise, self._velocity_noise
        beyond = max(position - upper.limit, -position - lower.limit)
        if room > 0 and beyond <= -near:
            self._inside = True
            return None
        above = upper.margin(position - near, velocity - slow)
        below = lower.margin(-position - near, -velocity - slow)
        if min(above, below) < 0 or beyond > near:
            self._inside = False
            return Fault.OUTSIDE
        return None if self._inside else Fault.NOT_YET_INSIDE
