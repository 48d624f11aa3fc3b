"""How much of its speed and its range the filter leaves one joint, found by trying the guard.

The joint tried has the prior's central θ, the longest period and delay, and no noise.
"""

import math
from collections import deque

import numpy as np

from raceb_ros.safety.decision import Shares
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.guard import JointGuard
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import Box, ParameterSet

_POSITIONS, _BISECTIONS = 33, 8
_SUBSTEPS = 4
# They keep a trial short whatever the timing: the most ticks in a push, in a wait at rest, and
# from a state until its command is replaced.
_MOST_TICKS, _MOST_AT_REST, _MOST_IN_FLIGHT = 20_000, 500, 50
# A push ends when its speed has not grown by this factor for this many horizons.
_GROWTH, _PATIENCE = 1.002, 50
# Gravity varies along the way, so a joint that cruises goes on for a turn, or for this many ticks.
_MOST_CRUISING = 3000
_RUN_UP = 32 * math.pi  # How far from its one limit a joint starts that has no other.


def joint_shares(design: JointDesign, prior: Box, box: Box) -> Shares:
    """What full torque reaches while θ is known to be in ``box``, and the slower way's speed."""
    trial, (low, high) = _Trial(design, prior, box), design.limits.position
    free_speed, free_range = np.isinf(design.limits.velocity).all(), math.isinf(high - low)
    nothing = Shares((float(free_speed),), (float(free_range),), certifiable=False)
    if trial.guard.caveat:
        return nothing
    if not free_range:
        ends = trial.farthest(-1), trial.farthest(1)
        share = max(ends[1] - ends[0], 0.0) / (high - low)
        ends = ends if share else (sum(ends) / 2, sum(ends) / 2)
    else:
        ends = max(low + 1, min(high, 0.0) - _RUN_UP), min(high - 1, max(low, 0.0) + _RUN_UP)
        share = 1.0
    speeds = [1.0]
    for side, start, limit in zip((-1, 1), ends[::-1], design.limits.velocity, strict=True):
        if math.isfinite(limit):
            speeds.append(trial.top_speed(side, start) / abs(limit))
    certified = trial.certifies(sum(ends) / 2)
    return Shares((min(speeds),), (share,), certifiable=True) if certified else nothing


class _Trial:
    """A guard, and a plain model of the joint and its drive for it to act on."""

    def __init__(self, design: JointDesign, prior: Box, box: Box) -> None:
        self.guard = JointGuard(design, prior)
        self.guard.use(ParameterSet.from_box(box))
        self._design, settings = design, design.settings
        self._gravity, self._damping, self._gain, self._coulomb = design.model.with_known(
            prior.center
        )
        loop = settings.bounds.period + settings.bounds.delay
        self._period = max(settings.bounds.period, loop / _MOST_IN_FLIGHT)
        self._delay = loop - self._period
        (self._rate,) = settings.limits.effort_rate or (math.inf,)
        weakest, strongest = design.limits.effort
        self._settling = 2 * design.timing.horizon + (strongest - weakest) / self._rate
        self._stamp, self._certified = NANOSECONDS, False

    def certifies(self, position: float) -> bool:
        """Whether any state tried so far was certified, or rest at this position is."""
        self._rest(position, self._holding(position))
        return self._certified

    def farthest(self, side: int) -> float:
        """The last position from which the joint may still creep towards a limit."""

        def may_creep(position: float) -> bool:
            torque = self._holding(position) + side * self._coulomb / self._gain
            return side * self._rest(position, torque) >= side * torque

        near, far = self._design.limits.position[::-side]
        positions = np.linspace(near, far, _POSITIONS).tolist()
        beyond = positions[0]
        for within in positions:
            if may_creep(within):
                break
            beyond = within
        for _ in range(_BISECTIONS):
            middle = (within + beyond) / 2
            within, beyond = (middle, beyond) if may_creep(middle) else (within, middle)
        return float(within)

    def top_speed(self, side: int, position: float) -> float:
        """The highest speed under full torque towards ``side``, from rest at ``position``."""
        push, step = self._design.limits.effort[side > 0], self._period / _SUBSTEPS
        torque, velocity = self._holding(position), 0.0
        commands = deque([self._rest(position, torque)] * round(self._delay / step))
        patience = (_PATIENCE * self._design.timing.horizon + self._settling) / self._period
        slew, top, mark, marked_at = self._rate * step, 0.0, 0.0, 0
        start = position
        for tick in range(_MOST_TICKS):
            commands.extend([self._protect(position, velocity, push)] * _SUBSTEPS)
            for _ in range(_SUBSTEPS):
                torque += min(max(commands.popleft() - torque, -slew), slew)
                pull = self._gain * (torque - self._holding(position)) - self._damping * velocity
                free = velocity + pull * step
                after = math.copysign(max(abs(free) - self._coulomb * step, 0.0), free)
                position, velocity = position + (velocity + after) / 2 * step, after
            top = max(top, side * velocity)
            if top > _GROWTH * mark:
                mark, marked_at = top, tick
            elif tick > 2 * marked_at + patience:
                cruising = side * velocity > top / 2 and abs(position - start) < 2 * math.pi
                if not cruising or tick > _MOST_CRUISING:
                    break
        return top

    def _holding(self, position: float) -> float:
        return -self._gravity * math.sin(position - self._design.model.upright) / self._gain

    def _rest(self, position: float, nominal: float) -> float:
        """The command for a joint held still, once the commands before it have left the drive."""
        self.guard.restart()
        weakest, strongest = self._design.limits.effort
        nominal = min(max(nominal, weakest), strongest)
        for _ in range(min(math.ceil(self._settling / self._period) + 1, _MOST_AT_REST)):
            command = self._protect(position, 0.0, nominal)
        return command

    def _protect(self, position: float, velocity: float, nominal: float) -> float:
        self._stamp += round(self._period * NANOSECONDS)
        sample = Sample(self._stamp, (position,), (velocity,), ())
        # These states are made up, so the guard may need to be asked twice.
        protection = self.guard.protect(sample, (nominal,)) or self.guard.protect(
            sample, (nominal,)
        )
        assert protection is not None
        (command,), _, fault = protection
        self._certified |= fault is None
        return command
