"""`filter.fallback: support`: torques that bring the robot to rest and carry it. Private."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import Robot
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.fallback.dead_reckoning import DeadReckoning
from raceb_ros.safety.fallback.mechanics import Mechanics, mechanics_of
from raceb_ros.safety.ramp import acceleration_for
from raceb_ros.safety.timing import horizon, watch_period
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import Box

Torque = tuple[float, ...]

# With states, the robot is a critically damped spring. Its frequency in rad/s, and the most that
# this times the horizon may be.
_FREQUENCY, _PHASE = 20.0, 0.15
_STILL = 0.01  # A measured speed within this and the noise counts as rest.
_WINDOW = NANOSECONDS // 5  # The states that show the load, and that must show rest at a shutdown.
# Without states: the least time constant of the braking, and the speed and the time that end it.
_BRAKING_TIME, _STOPPED, _GIVE_UP = 0.02, 1e-3, 2 * NANOSECONDS
_LEAST_ROOM = 0.05  # Of a joint's torque range, so that one overloaded joint lets the others brake.


class Support:
    """Holds the robot by feedback while states come, and by dead reckoning once they stop.

    Each torque is within the limits. It is ``None`` before the first state or if the model fails.
    """

    def __init__(self, robot: Robot) -> None:
        settings, limits = robot.settings, joint_limits(robot.settings)
        self._robot, self._box = robot, robot.prior
        self._mechanics: Mechanics | None = mechanics_of(robot, robot.prior)
        self._lowest, self._highest = np.transpose([each.position for each in limits])
        self._least, self._most = np.transpose([each.effort for each in limits])
        self._rates = np.array(settings.limits.effort_rate or [np.inf] * len(limits))
        self._still = _STILL + np.array(settings.bounds.velocity_noise)
        self._noise = 2 * np.array(settings.bounds.position_noise)
        self._frequency = min(_FREQUENCY, _PHASE / horizon(settings))
        self._braking_time = max(_BRAKING_TIME, 2 * watch_period(settings))
        self._delay = settings.bounds.delay / 2  # The true one is between zero and the bound.

        self._history: deque[tuple[Sample, Sequence[float]]] = deque()
        self._anchor: Vector | None = None  # Where `hold` keeps the robot.
        self._moved_at = 0  # The stamp at which `hold` last saw it move.
        self._slid = self._unknown = np.zeros(len(limits))  # Which way each joint last moved.
        self._slid_to = self._unknown
        self._expected: DeadReckoning | None = None  # Since states stopped.
        self._braked_at = self._brake_until = 0
        self.stopping = False
        """Set this for `hold` to turn to ``final`` once the robot rests."""
        self.final: Torque | None = None
        """The torque to leave on, once the robot is seen or expected to rest."""

    def use(self, box: Box) -> None:
        """Take the centre of this box as θ."""
        self._box, self._mechanics = box, None

    def note(self, sample: Sample, command: Sequence[float]) -> None:
        """Take in a state, and the command before it."""
        history = self._history
        history.append((sample, command))
        while sample.stamp - history[0][0].stamp > _WINDOW:
            history.popleft()

    def let_go(self) -> None:
        """Forget the place at which `hold` keeps the robot."""
        self._anchor, self._slid = None, self._unknown

    def forget(self) -> None:
        """Assume nothing from the states so far."""
        self._history.clear()
        self._expected = self.final = None
        self.let_go()

    def hold(self) -> Torque | None:
        """The torque that stops the robot, and then keeps it where it stopped."""
        return self._checked(self._hold)

    def brake(self, command: Sequence[float], answered: int, now: int) -> Torque | None:
        """Without states, the torque after ``command``. The last state came at ``answered``."""
        return self._checked(lambda: self._brake(command, answered, now))

    def carry(self) -> Torque | None:
        """The weight, where the robot is expected to be."""
        return self.final or self._checked(self._weight)

    def _hold(self) -> Vector | Torque:
        stamp, position, velocity = self._history[-1][0][:3]
        place, speed, frequency = np.array(position), np.array(velocity), self._frequency
        inertia, bias = self._best_guess().at(place, speed)
        decay = self._decay(inertia @ speed, 1 / (2 * frequency))
        # A spring that outruns the drive's rate would swing for ever, so at such speeds only brake.
        too_fast = decay < frequency
        if self._anchor is None or too_fast:
            self._anchor = np.clip(place + speed / frequency, self._lowest, self._highest)
            self._moved_at, self._slid_to = stamp, place
        slides = abs(place - self._slid_to) > self._noise
        self._slid = np.where(slides, np.sign(place - self._slid_to), self._slid)
        self._slid_to = np.where(slides, place, self._slid_to)
        if (abs(speed) > self._still).any():
            self._moved_at, self.final = stamp, None
        elif self.stopping and stamp - self._moved_at >= _WINDOW:
            self.final = self.carry()
        spring = frequency * (frequency * (self._anchor - place) - 2 * speed)
        wanted = -decay * speed if too_fast else spring
        return self.final or self._within_limits(bias, inertia @ wanted)

    def _brake(self, command: Sequence[float], answered: int, now: int) -> Vector:
        expected = self._expected
        if expected is None:
            expected = self._expected = self._reckon()
            # From here on it is ahead by the delay: at the time when the next torque will act.
            expected.advance(command, self._rates, self._delay)
            self._braked_at, self._brake_until, self.final = answered, now + _GIVE_UP, None
        elapsed, self._braked_at = max(now - self._braked_at, 0) / NANOSECONDS, now
        if self.final is None:
            expected.advance(command, self._rates, elapsed)
            stopped = (abs(expected.velocity) < _STOPPED).all()
            if stopped or not 0 <= self._brake_until - now <= _GIVE_UP:
                self.final = self.carry()
        reach = self._rates * elapsed if elapsed else 0.0
        torque = self.final or self._braking(expected)
        return np.clip(torque, np.subtract(command, reach), np.add(command, reach))

    def _braking(self, expected: DeadReckoning) -> Vector:
        inertia, bias = expected.terms()
        momentum = inertia @ expected.velocity
        return self._within_limits(bias, -self._decay(momentum, self._braking_time) * momentum)

    def _decay(self, momentum: Vector, time: float) -> float:
        """1 / ``time``, or less: a drive with a rate must be able to let go as the robot stops."""
        return min(
            acceleration_for(each, time, rate) / each if each else 1 / time
            for each, rate in zip(momentum.tolist(), self._rates.tolist(), strict=True)
        )

    def _weight(self) -> Vector:
        return (self._expected or self._reckon()).weight()

    def _reckon(self) -> DeadReckoning:
        return DeadReckoning(self._best_guess(), self._history, self._still, self._slid)

    def _best_guess(self) -> Mechanics:
        if self._mechanics is None:
            self._mechanics = mechanics_of(self._robot, self._box)
        return self._mechanics

    def _within_limits(self, bias: Vector, extra: Vector) -> Vector:
        """Scale all of ``extra`` alike: clipping one joint's share would speed up the others."""
        room = np.where(extra > 0, self._most - bias, bias - self._least)
        room = np.maximum(room, _LEAST_ROOM * (self._most - self._least))
        torque: Vector = bias + extra / max(1.0, (abs(extra) / room).max())
        return torque

    def _checked(self, law: Callable[[], Vector | Torque]) -> Torque | None:
        if not self._history:
            return None
        try:
            with np.errstate(all="ignore"):
                torque = law()
        except (ArithmeticError, ValueError):  # From an absurd state, such as a singular inertia.
            return None
        finite = np.isfinite(torque).all()
        return tuple(np.clip(torque, self._least, self._most).tolist()) if finite else None
