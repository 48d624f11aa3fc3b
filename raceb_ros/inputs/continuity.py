"""Whether any motion leads from the last state to this one (docs/theory.md, "Reachable states")."""

from collections.abc import Sequence
from math import dist, hypot, inf, pi, tau
from operator import add

from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import Robot
from raceb_ros.samples import NANOSECONDS, Sample

# A jump that this much more speed would explain is no stray. A push can cause it, and a push is
# better answered than dropped.
_PUSH = 2.0
_NEAR = 0.5  # Radians.


class Reach:
    """How far the joints can move between two states, whatever the torque."""

    def __init__(self, robot: Robot) -> None:
        model, prior, settings = robot
        bounds, limits = settings.bounds, joint_limits(settings)
        self.noise = 2 * hypot(*bounds.position_noise)
        self._velocity_noise, self._stamps = hypot(*bounds.velocity_noise), 2 * bounds.stamp
        self._top_speed = max(hypot(*(max(map(abs, each.velocity)) for each in limits)), _PUSH)
        self._load = self._damping = inf
        if settings.method != "certified":
            self.noise = inf
        elif isinstance(model, SingleJoint):
            gravity, self._damping, gain, coulomb = model.with_known(prior.magnitude)
            held = settings.input_source == "effort" and not settings.limits.effort
            driven = 0.0 if held or not gain else gain * max(map(abs, limits[0].effort))
            self._load = gravity + driven + coulomb + bounds.disturbance[0]
        self.sure_speed = (
            _PUSH if isinstance(model, SingleJoint) else self._top_speed
        ) / NANOSECONDS
        """Per nanosecond. A move within this and the noise needs no closer look."""

    def explains(self, before: Sample, after: Sample) -> bool:
        """Whether the move from one state to the other is possible."""
        time = abs(after.stamp - before.stamp) / NANOSECONDS + self._stamps
        speed = max(hypot(*before.velocity), hypot(*after.velocity)) + self._velocity_noise
        gained = (self._load + self._damping * speed) * time if self._damping * time <= 1 else inf
        reach = self.noise + time * (speed + min(self._top_speed, _PUSH + gained))
        return dist(before.position, after.position) <= reach


class Turns:
    """The whole turns that a driver has taken off its angles."""

    def __init__(self, robot: Robot) -> None:
        model, _, settings = robot
        self._ranges = [limits.position for limits in joint_limits(settings)]
        self._noise = settings.bounds.position_noise
        self._joints = [0] if isinstance(model, SingleJoint) else []
        if not isinstance(model, SingleJoint | ControlAffineModel):
            self._joints = [j for j, slides in enumerate(model.prismatic) if not slides]
        if settings.method != "certified":
            self._joints = []
        self.offsets: tuple[float, ...] = ()
        """What to add to each position. Empty until a driver is seen to wrap."""
        self.guessed: set[int] = set()
        """The joints that have been within their limits on two turns when `begin` saw them."""
        self.wrapped: set[int] = set()
        """The joints whose angle has been seen to wrap."""

    def begin(self, reported: Sample, before: Sample | None) -> Sample:
        """Choose the turns with no motion to go by, at the start or after a break.

        An angle is as reported, unless only another turn is within the limits. After a break, the
        turn nearest to ``before`` is taken, if the driver is known to wrap or that is near.
        """
        offsets = [0.0] * len(self._ranges)
        for j in self._joints:
            (low, high), angle, noise = self._ranges[j], reported.position[j], self._noise[j]
            fits = [k for k in (0.0, -tau, tau) if low - noise <= angle + k <= high + noise]
            if len(fits) > 1 and (low > -inf or high < inf):
                self.guessed.add(j)
            if before is None:
                offsets[j] = fits[0] if fits else 0.0
                continue
            turn = tau * round((before.position[j] - angle) / tau)
            if self.wrapped or (0.0 not in fits and abs(angle + turn - before.position[j]) < _NEAR):
                offsets[j] = turn if low <= angle + turn <= high or not fits else fits[0]
        self.adopt(offsets)
        return self.apply(reported, offsets)

    def nearest(self, before: Sample, reported: Sample) -> list[float]:
        """The offsets that put each angle within half a turn of where the velocities lead."""
        offsets = list(self.offsets or [0.0] * len(self._ranges))
        time = (reported.stamp - before.stamp) / NANOSECONDS
        for j in self._joints:
            expected = before.position[j] + time * (before.velocity[j] + reported.velocity[j]) / 2
            if abs(off := expected - reported.position[j] - offsets[j]) > pi:
                offsets[j] = tau * round((offsets[j] + off) / tau)
        return offsets

    def adopt(self, offsets: Sequence[float]) -> None:
        """Use these from now on."""
        if any(offsets) or self.offsets:
            self.offsets = tuple(offsets)
            self.wrapped.update(j for j, offset in enumerate(offsets) if offset)

    @staticmethod
    def apply(reported: Sample, offsets: Sequence[float]) -> Sample:
        """The state with its true angles."""
        return reported._replace(position=tuple(map(add, reported.position, offsets)))
