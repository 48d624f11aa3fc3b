"""The certified filter for one joint (docs/theory.md, "Filter").

It works on plain floats, and compares them in place of calling ``min`` and ``max``: at this size
each is several times faster.
"""

import math
from collections.abc import Sequence

from raceb_ros.faults import Fault
from raceb_ros.safety.command_reach import CommandReach
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.forecast import Forecast
from raceb_ros.safety.joint.braking_curve import BrakingCurve
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.drift import JointDrift
from raceb_ros.safety.joint.in_flight import InFlight
from raceb_ros.safety.joint.slow_drive import RampBounds, Side
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import Box, ParameterSet

TIMING_UNPROVEN = (
    "bounds.period and bounds.delay are too long to prove that a safe torque always exists"
)
RATE_UNPROVEN = (
    "limits.effort_rate is too low, or bounds.period and bounds.delay are too long, to prove that "
    "a safe torque always exists"
)


class JointGuard:
    """Finds the interval of safe torques from both braking curves, and clips the nominal to it."""

    def __new__(cls, design: JointDesign | None = None, *_: Box) -> "JointGuard":
        """A rate-limited drive gets the subclass, so that no other pays for it in each step."""
        return super().__new__(_RampGuard if design and design.rate < math.inf else cls)

    def __init__(self, design: JointDesign, prior: Box) -> None:
        self._design = design
        self.caveat = "" if design.timing_slack() >= 0 else TIMING_UNPROVEN
        bounds = design.settings.bounds
        self._disturbance = bounds.disturbance[0]
        self._position_noise, self._velocity_noise = *bounds.position_noise, *bounds.velocity_noise
        self._delay, self._horizon, self._gain, _ = design.timing
        self._in_flight = InFlight(design.timing.delay, unknown=design.limits.effort)
        self._efforts, (low, high) = design.limits.effort, design.limits.position
        self._core = low + self._position_noise, high - self._position_noise
        self._inside, self._forecast = False, Forecast(bounds)
        self._upper, self._lower = design.curves
        self.use(ParameterSet.from_box(prior))

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set, whose box lies in the prior, from now on."""
        model, box = self._design.model, parameters.box
        self._drift = JointDrift(model, parameters, self._disturbance)
        self._gains = model.with_known(box.lower)[2], model.with_known(box.upper)[2]

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._in_flight.restart()
        self._forecast.restart()
        self._inside = False

    def distrust(self) -> None:
        """Forget that the joint was proven inside the safe set."""
        self._inside = False

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection | None:
        """The safe torque nearest to the nominal one, unless the state is unexpected."""
        stamp, (position,), (velocity,), _ = sample
        forecast, upper, lower = self._forecast, self._upper, self._lower
        if not forecast.expects(stamp, position, velocity):
            return None
        travel, change = self._design.tube(abs(velocity))
        least, most = self._drift.bounds(position, velocity, travel, change)
        acting, (least_gain, most_gain) = sorted(self._in_flight.at(stamp)), self._gains
        low, high = acting[0], acting[-1]
        pulled = least + low * (most_gain if low < 0.0 else least_gain)
        pushed = most + high * (most_gain if high > 0.0 else least_gain)
        ceiling, hard_ceiling, above = self._side(
            upper, position + travel, velocity, change, most, pushed
        )
        floor, hard_floor, below = self._side(
            lower, travel - position, -velocity, change, -least, -pulled
        )
        weakest, strongest = self._efforts
        floor, hard_floor, fault = -floor, -hard_floor, None
        if above > 0.0 and below > 0.0 and self._core[0] <= position <= self._core[1]:
            self._inside = True
        else:
            fault = self._locate(position, velocity)

        hard_floor = weakest if hard_floor < weakest else hard_floor
        hard_ceiling = strongest if hard_ceiling > strongest else hard_ceiling
        if fault is None or fault is Fault.NOT_YET_INSIDE:
            # Inside the safe set, full torque away from a limit keeps that limit by design.
            hard_floor = strongest if hard_floor > strongest else hard_floor
            hard_ceiling = weakest if hard_ceiling < weakest else hard_ceiling
        if not hard_floor <= hard_ceiling:
            torque = weakest if above < below else strongest
            fault, self._inside = Fault.INFEASIBLE, False
        else:
            (torque,) = nominal
            if floor > ceiling:
                floor = ceiling = (floor + ceiling) / 2
            torque = floor if torque < floor else ceiling if torque > ceiling else torque
            torque = hard_floor if torque < hard_floor else torque
            torque = hard_ceiling if torque > hard_ceiling else torque
        self._in_flight.add(stamp, torque)
        if torque < low:
            pulled = least + torque * (most_gain if torque < 0.0 else least_gain)
        elif torque > high:
            pushed = most + torque * (most_gain if torque > 0.0 else least_gain)
        forecast.least, forecast.most = pulled, pushed
        above, below = upper.margin(position, velocity), lower.margin(-position, -velocity)
        margin = above if above < below else below
        # Where the joint is proven inside, only noise can have put the measurement outside.
        return (torque,), (0.0 if margin < 0.0 and fault is None else margin,), fault

    def _side(
        self,
        curve: BrakingCurve,
        farthest: float,
        velocity: float,
        change: float,
        drift: float,
        pushed: float,
    ) -> Side:
        """The bounds from one curve, mirrored so that positive points at its limit.

        ``drift`` is the most q̈ at zero torque, and ``pushed`` the most under the earlier commands.
        """
        least_gain, most_gain = self._gains
        fastest = velocity + self._velocity_noise + (pushed * self._delay if pushed > 0.0 else 0.0)
        to_curve, to_top = curve.speed(curve.limit - farthest) - fastest, curve.top_speed - fastest
        room = to_curve if to_curve < to_top else to_top
        braking = curve.braking(velocity + change)
        by_curve, by_top = self._gain * to_curve - braking, self._gain * to_top
        smooth = (by_curve if by_curve < by_top else by_top) - drift
        hard = (room / self._horizon if room > 0.0 else 0.0 if to_curve > 0.0 else -braking) - drift
        return (
            smooth / (most_gain if smooth > 0.0 else least_gain),
            hard / (most_gain if hard > 0.0 else least_gain),
            room,
        )

    def _locate(self, position: float, velocity: float) -> Fault | None:
        """Once proven inside the safe set the joint stays there, unless a state refutes it."""
        upper, lower = self._design.curves
        near, slow = self._position_noise, self._velocity_noise
        beyond = max(position - upper.limit, -position - lower.limit)
        above = upper.margin(position - near, velocity - slow)
        below = lower.margin(-position - near, -velocity - slow)
        if min(above, below) < 0.0 or beyond > near:
            self._inside = False
            return Fault.OUTSIDE
        return None if self._inside else Fault.NOT_YET_INSIDE


class _RampGuard(JointGuard):
    """The guard behind a rate-limited drive. Ramping away from a limit takes the place of (F)."""

    def __init__(self, design: JointDesign, prior: Box) -> None:
        super().__init__(design, prior)
        self.caveat = self.caveat and RATE_UNPROVEN
        self._reach = CommandReach(design.settings)
        self._in_flight = InFlight(self._horizon, unknown=())
        self._unknown_at: int | None = None  # The stamp at which the torque could be anything.

    def use(self, parameters: ParameterSet) -> None:
        super().use(parameters)
        self._bounds = RampBounds(self._design, parameters.box)

    def restart(self) -> None:
        self._in_flight.restart()
        self._forecast.restart()
        self.distrust()

    def distrust(self) -> None:
        """A drive that got its commands late may go on trailing them, so its torque is unknown."""
        self._inside, self._unknown_at = False, None

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection | None:
        stamp, (position,), (velocity,), _ = sample
        if not self._forecast.expects(stamp, position, velocity):
            return None
        if self._unknown_at is None:
            self._unknown_at = stamp
        unknown_for = (stamp - self._unknown_at) / NANOSECONDS
        (reach,) = self._reach.at(stamp)
        acting = list(self._in_flight.at(stamp)) or list(reach)
        lowest, highest = reach

        earlier = self._with_unknown(acting, unknown_for) if self._inside else acting
        sides = self._bounds.sides(position, velocity, earlier, reach)
        (ceiling, hard_ceiling, _), (floor, hard_floor, _) = sides
        floor = -floor
        hard_floor = min(max(-hard_floor, lowest), highest)
        hard_ceiling = max(min(hard_ceiling, highest), lowest)
        if hard_floor <= hard_ceiling:
            if floor > ceiling:
                floor = ceiling = (floor + ceiling) / 2
            torque = min(max(min(max(nominal[0], floor), ceiling), hard_floor), hard_ceiling)
            if not self._inside:
                self._inside = self._proves(position, velocity, torque, acting, unknown_for)
            fault = self._locate(position, velocity)
        else:
            # A slow drive that braked fully for one side would overshoot the other.
            torque = min(max(self._bounds.balance(position, velocity), lowest), highest)
            fault, self._inside = Fault.INFEASIBLE, False
        self._in_flight.add(stamp, torque)
        self._reach.add(stamp, (torque,))
        least, most = self._drift.bounds(position, velocity, *self._design.tube(abs(velocity)))
        torques = *self._with_unknown(acting, unknown_for), torque
        driven = [each * gain for each in torques for gain in self._gains]
        self._forecast.least, self._forecast.most = least + min(driven), most + max(driven)
        upper, lower = self._design.curves
        margin = min(upper.margin(position, velocity), lower.margin(-position, -velocity))
        return (torque,), (max(margin, 0.0) if fault is None else margin,), fault

    def _proves(
        self, position: float, velocity: float, torque: float, acting: list[float], age: float
    ) -> bool:
        """Whether both sides have room for this command, and for the unknown torque too."""
        ends = self._with_unknown([torque], age + self._horizon)
        reach = min(ends), max(ends)
        (_, ceiling, above), (_, floor, below) = self._bounds.sides(
            position, velocity, self._with_unknown(acting, age), reach
        )
        within = -floor <= reach[0] and reach[1] <= ceiling
        return within and min(above, below) > 0.0 and self._core[0] <= position <= self._core[1]

    def _with_unknown(self, torques: list[float], age: float) -> list[float]:
        """Add what is left of an unknown torque that is ``age`` old. It holds for one horizon."""
        fallen = self._design.rate * max(age - self._horizon, 0.0)
        weakest, strongest = self._efforts
        return [min(*torques, weakest + fallen), max(*torques, strongest - fallen)]
