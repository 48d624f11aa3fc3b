"""Plants: the true dynamics, integrated finely. `JointPlant` shares no code with the models."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from raceb_ros.models import ControlAffineModel
from raceb_ros.numerics.arrays import Vector

# The disturbance on each joint, from the time, the positions and the velocities.
Disturbance = Callable[[float, Sequence[float], Sequence[float]], Sequence[float]]

_STEP = 2.5e-4


class Plant(Protocol):
    """A robot that moves under a torque. ``visited`` gets every integration step's state."""

    position: Sequence[float]
    velocity: Sequence[float]
    visited: list[tuple[float, ...]]

    def advance(self, torque: Sequence[float], time: float, duration: float) -> None:
        """Hold the torque from ``time`` for ``duration`` seconds."""


class JointPlant:
    """One link with gravity, damping and dry friction, which can stick."""

    def __init__(
        self,
        theta: Sequence[float],
        upright: float,
        start: tuple[float, float],
        disturbance: Disturbance,
    ) -> None:
        self.theta = list(theta)
        self._upright, self._disturbance = upright, disturbance
        self.position: Sequence[float] = (start[0],)
        self.velocity: Sequence[float] = (start[1],)
        self.visited: list[tuple[float, ...]] = []

    def advance(self, torque: Sequence[float], time: float, duration: float) -> None:
        """Runge-Kutta steps of at most 0.25 ms, split where the joint stops."""
        gravity, _, gain, coulomb = [*self.theta, 1.0, 0.0][:4]
        count = math.ceil(duration / _STEP)
        step = duration / count
        (q,), (v,) = self.position, self.velocity
        for index in range(count):
            push = gain * torque[0] + self._disturbance(time + (index + 0.5) * step, (q,), (v,))[0]
            left = step
            if v != 0 or not coulomb:
                friction = math.copysign(coulomb, v)
                moved = self._runge_kutta(q, v, push - friction, step)
                if coulomb and moved[1] * v <= 0:
                    until_stop = step * v / (v - moved[1])
                    q, v = self._runge_kutta(q, v, push - friction, until_stop)[0], 0.0
                    left -= until_stop
                else:
                    (q, v), left = moved, 0.0
            if left > 0:
                load = gravity * math.sin(q - self._upright) + push
                if abs(load) > coulomb:
                    q, v = self._runge_kutta(q, v, push - math.copysign(coulomb, load), left)
            self.visited.append((q, v))
        self.position, self.velocity = (q,), (v,)

    def _runge_kutta(self, q: float, v: float, push: float, step: float) -> tuple[float, float]:
        gravity, damping, angle, half = self.theta[0], self.theta[1], q - self._upright, step / 2
        a1 = gravity * math.sin(angle) - damping * v + push
        v2 = v + half * a1
        a2 = gravity * math.sin(angle + half * v) - damping * v2 + push
        v3 = v + half * a2
        a3 = gravity * math.sin(angle + half * v2) - damping * v3 + push
        v4 = v + step * a3
        a4 = gravity * math.sin(angle + step * v3) - damping * v4 + push
        return q + step * (v + 2 * v2 + 2 * v3 + v4) / 6, v + step * (a1 + 2 * a2 + 2 * a3 + a4) / 6


class ModelPlant:
    """A user's own model, run with the true θ."""

    def __init__(
        self, model: ControlAffineModel, theta: Vector, start: Vector, disturbance: Disturbance
    ) -> None:
        self._model, self._theta, self._disturbance = model, theta, disturbance
        self.position: Sequence[float] = start[: len(start) // 2].tolist()
        self.velocity: Sequence[float] = start[len(start) // 2 :].tolist()
        self.visited: list[tuple[float, ...]] = []

    def advance(self, torque: Sequence[float], time: float, duration: float) -> None:
        """Midpoint steps of at most 1 ms."""
        count, joints = math.ceil(duration / (4 * _STEP)), len(torque)
        step, state = duration / count, np.array([*self.position, *self.velocity])
        for index in range(count):
            disturbance = self._disturbance(time + index * step, self.position, self.velocity)
            extra = np.append(np.zeros(joints), disturbance)
            middle = state + step / 2 * (self._rate(state, torque) + extra)
            state = state + step * (self._rate(middle, torque) + extra)
            self.position, self.velocity = state[:joints].tolist(), state[joints:].tolist()
            self.visited.append(tuple(state))

    def _rate(self, state: Vector, torque: Sequence[float]) -> Vector:
        drift, regressor, input_matrix, gain_index = self._model.dynamics(state)
        gain = 1.0 if gain_index is None else self._theta[gain_index]
        rate: Vector = drift + regressor @ self._theta + gain * input_matrix @ np.array(torque)
        return rate
