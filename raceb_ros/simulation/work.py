"""Ordinary, safe work: smooth moves, and a controller that knows the true plant."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.limits import JointLimits, joint_limits
from raceb_ros.models.loading import Robot
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.simulation.plants import Disturbance, Plant

# The most that a move takes of a joint's speed limit, of its range, and of its torque to speed up.
_SPEED, _RANGE, _TORQUE = 0.6, 0.5, 0.25
_LONGEST_MOVE = 2.5
# The peak speed and acceleration of a minimum-jerk move over a distance of 1 in a time of 1.
_PEAK_SPEED, _PEAK_ACCELERATION = 15 / 8, 10 / math.sqrt(3)
# The tracking loop's natural frequency in rad/s, and its largest product with the loop's delay,
# which leaves 45° of phase margin.
_FREQUENCY, _FREQUENCY_DELAY = 10.0, 0.25


class Dynamics(NamedTuple):
    """The torque M q̈ + bias + viscous q̇ + coulomb sign q̇ − disturbance_gain d."""

    inertia_and_bias: Callable[[Vector, Vector], tuple[Matrix, Vector]]
    viscous: Vector
    coulomb: Vector
    disturbance_gain: float


def minimum_jerk(s: float, span: float) -> tuple[float, float, float]:
    """The position, velocity and acceleration at the share ``s`` of a move of 1 in ``span`` s."""
    return (
        s**3 * (10 - 15 * s + 6 * s * s),
        30 / span * (s * (1 - s)) ** 2,
        60 / span**2 * s * (1 - s) * (1 - 2 * s),
    )


class Moves:
    """One joint's minimum-jerk moves: from its start, then to and fro around mid-range."""

    def __init__(self, start: float, limits: JointLimits, inertia: float) -> None:
        low, high = limits.position
        speed = _SPEED * min(map(abs, limits.velocity))
        acceleration = _TORQUE * min(map(abs, limits.effort)) / inertia

        def duration(distance: float) -> float:
            by_torque = math.sqrt(_PEAK_ACCELERATION * distance / acceleration)
            return max(_PEAK_SPEED * distance / speed, by_torque)

        stroke = min(
            _RANGE * (high - low),
            speed * _LONGEST_MOVE / _PEAK_SPEED,
            acceleration * _LONGEST_MOVE**2 / _PEAK_ACCELERATION,
        )
        # Half a stroke stays free at each limit.
        middle = min(max(start, low + stroke), high - stroke)
        half = math.copysign(stroke / 2, middle - start)
        self._start, self._ends = start, (middle + half, middle - half)
        self._first = duration(max(abs(middle + half - start), stroke))
        self._later = duration(stroke)

    def at(self, time: float) -> tuple[float, float, float]:
        """The position, the velocity and the acceleration."""
        if time < self._first:
            origin, goal, span, s = self._start, self._ends[0], self._first, time / self._first
        else:
            done, s = divmod((time - self._first) / self._later, 1)
            (origin, goal), span = self._ends[:: -1 if done % 2 else 1], self._later
        share, pace, acceleration = minimum_jerk(s, span)
        distance = goal - origin
        return origin + distance * share, distance * pace, distance * acceleration


class Work:
    """Follows each joint's `Moves` by computed torque, for one `sim.nominal_period`."""

    def __init__(self, robot: Robot, theta: Vector, plant: Plant, disturbance: Disturbance) -> None:
        sim, limits = robot.settings.sim, joint_limits(robot.settings)
        self.duration = sim.nominal_period
        self._plant, self._disturbance = plant, disturbance
        self._dynamics = _true_dynamics(robot, theta)
        self._frequency = min(_FREQUENCY, _FREQUENCY_DELAY / (sim.delay + 1 / sim.rate))
        self._weakest, self._strongest = np.transpose([each.effort for each in limits])
        inertia, _ = self._dynamics.inertia_and_bias(np.array(sim.position), np.zeros(len(limits)))
        self._moves = list(map(Moves, sim.position, limits, inertia.diagonal().tolist()))

    def path(self, time: float) -> list[float]:
        """Where the joints should be."""
        return [moves.at(time)[0] for moves in self._moves]

    def torque(self, time: float) -> Sequence[float]:
        """The command for the plant's present state, within the torque limits."""
        return self.follow(np.array([moves.at(time) for moves in self._moves]).T, time)

    def follow(self, motion: Matrix, time: float) -> Sequence[float]:
        """The same for another path, given its positions, velocities and accelerations as rows."""
        plant, dynamics, frequency = self._plant, self._dynamics, self._frequency
        position, velocity = np.array(plant.position), np.array(plant.velocity)
        goal, pace, planned = motion
        acceleration = planned + frequency * (frequency * (goal - position) + 2 * (pace - velocity))
        inertia, bias = dynamics.inertia_and_bias(position, velocity)
        friction = dynamics.viscous * pace + dynamics.coulomb * np.sign(pace)
        disturbance = np.array(self._disturbance(time, plant.position, plant.velocity))
        torque = inertia @ acceleration + bias + friction - dynamics.disturbance_gain * disturbance
        command: list[float] = torque.clip(self._weakest, self._strongest).tolist()
        return command


def _true_dynamics(robot: Robot, theta: Vector) -> Dynamics:
    model = robot.model
    if isinstance(model, SingleJoint):
        gravity, damping, gain, coulomb = model.with_known(theta)
        if gain <= 0:
            raise SettingsError("sim.nominal = work_then_push needs a positive sim.theta[2].")
        inertia, upright = np.array([[1 / gain]]), model.upright
        return Dynamics(
            lambda position, _: (inertia, -gravity / gain * np.sin(position - upright)),
            np.array([damping / gain]),
            np.array([coulomb / gain]),
            1 / gain,
        )
    if isinstance(model, ControlAffineModel):
        raise SettingsError(
            "sim.nominal = work_then_push is only for model pendulum, joint or arm. Choose sine."
        )
    from raceb_ros.models.arm.dynamics import LoadedArm
    from raceb_ros.models.arm.unknowns import body_of

    payload, viscous, dry = model.unknowns.split(theta)
    loaded = LoadedArm(model, body_of(payload))
    return Dynamics(loaded.at, viscous, dry, 1.0)
