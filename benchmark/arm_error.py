"""A search for the worst true error of the arm's prediction, beside the filter's bound on it.

MuJoCo moves the arm through one horizon. The search chooses the payload, the friction, the noise,
the disturbance, and which of two commands acts in each slice. It then moves the state itself.
"""

import argparse
import itertools
import random
from collections.abc import Iterator
from typing import NamedTuple

import mujoco
import numpy as np

from benchmark.adversaries.arm import random_theta
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.unknowns import Body, parameters_of
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.bound.gains import aim
from raceb_ros.safety.arm.bound.reference import size_of
from raceb_ros.safety.arm.bound.tube import enclose, error_along
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.sets import Box
from raceb_ros.simulation.arm_plant import ArmPlant

# The commands brake, and push at random, with about this many times the velocity each second.
_BRISKNESS = 3.0
# A learned set's half-widths, as shares of the prior's: mass, moments, inertias and frictions.
_LEARNED = (0.06, 0.2, 2.0, 0.3)
_RANDOM_DIRECTIONS = 3
_BODY = 7  # The choices that make a payload: its mass, first moment and spread.


class Trial(NamedTuple):
    """A measured state, and what each of two commands predicts. All are in Pinocchio's order."""

    position: Vector
    velocity: Vector
    accelerations: Matrix


class Finding(NamedTuple):
    """``bound`` and ``worst`` are means over the horizon, for each joint."""

    bound: Vector
    worst: Vector
    closest: float
    """The greatest share of its bound that an error took, in any slice and along any direction."""


class Search:
    """For an arm and a box that holds the body ``theta``. Each choice is a number within ±1."""

    def __init__(self, arm: Arm, box: Box, theta: Vector, seed: int) -> None:
        self._arm, self._box, self._theta = arm, box, theta
        self._chance, self._count = np.random.default_rng(seed), arm.tree.nv
        self._stages = Stages(arm)
        self._stages.rely_on(box)
        self._plant = ArmPlant(arm, theta, np.zeros(2 * self._count), lambda *_: ())
        self._joints, self._loaded = self._plant._joints[arm.to_tree], theta[:0]
        self._lower, self._upper = (
            np.hstack(arm.unknowns.split(x)) for x in (box.lower, box.upper)
        )
        bounds = arm.settings.bounds
        sizes = np.array([bounds.position_noise, bounds.velocity_noise, bounds.disturbance])
        self._sizes = sizes[:, arm.to_tree]

    def explore(self, speed: float, states: int) -> tuple[list[Finding | None], float]:
        """Findings at random states, and the closest share after as many steps up from the best."""
        trials = [self._random_trial(speed) for _ in range(states)]
        findings = [self.attack(trial) for trial in trials]
        shares = [found.closest if found else 0.0 for found in findings]
        best, closest = trials[np.argmax(shares)], max(shares)
        for _ in range(states):
            other, kept = self._random_trial(speed), self._chance.random(self._count) < 0.7
            slowed = self._chance.choice([1.0, 1.0, 0.5], (3, 1))
            position, velocity, accelerations = map(np.where, [kept] * 3, best, other)
            trial = Trial(position, slowed[0] * velocity, slowed[1:] * accelerations)
            if (found := self.attack(trial)) and found.closest > closest:
                best, closest = trial, found.closest
        return findings, closest

    def attack(self, trial: Trial) -> Finding | None:
        """The worst that it finds at one state, unless the tube cannot be closed there."""
        order, stages = self._arm.from_tree, self._stages
        stages.start_at(trial.position[order], trial.velocity[order])
        model, tube, reference = stages.scene.model, stages.scene.tube, stages.scene.tube.reference
        torques = reference.bias + np.linalg.solve(reference.mobility, trial.accelerations.T).T
        if not enclose(model, tube, max(size_of(reference, torque) for torque in torques)):
            return None
        others = self._chance.normal(size=(_RANDOM_DIRECTIONS, self._count))
        directions, bound = np.vstack([np.eye(self._count), others]), list(tube.error.T)
        for direction in others:
            aim(model, reference, tube.gains, direction, 0)
            bound.append([error_along(tube, 0, part) for part in range(len(tube.error))])
        bounds, worst = np.array(bound), np.zeros((len(directions), len(tube.error)))

        def shares(choices: Vector) -> Vector:
            """The mean signed error along each direction, as a share of the mean bound."""
            errors = self._errors(trial, torques, choices) @ directions.T
            np.maximum(worst, np.abs(errors).max(axis=1).T, out=worst)
            return errors.mean(axis=(0, 1)) / bounds.mean(axis=1)

        units = np.eye(_BODY + 5 * self._count + len(tube.error))
        slopes = (np.array([shares(unit) for unit in units]) - shares(0 * units[0])).T
        starts = [_uphill(sign * slope) for slope in slopes for sign in (1, -1)]
        heights = [np.abs(shares(start)).max() for start in starts]
        choices, height = starts[np.argmax(heights)], max(heights)
        for index in self._chance.permutation([*range(len(units)), *range(_BODY), *range(_BODY)]):
            other = choices.copy()
            other[index] = self._chance.uniform(-1, 1) if 0 < index < _BODY else -other[index]
            if (reached := np.abs(shares(other)).max()) > height:
                choices, height = other, reached
        joints = slice(self._count)
        return Finding(bounds[joints].mean(1), worst[joints].mean(1), np.max(worst / bounds))

    def _random_trial(self, speed: float) -> Trial:
        """Every joint is at this share of its speed limit."""
        joints, chance = self._stages.scene.model.joints, self._chance
        high, low = np.minimum(joints["position_limit"], np.pi).T
        velocity = speed * joints["speed_limit"].min(axis=1) * chance.choice([-1, 1], self._count)
        rates = np.array([-np.ones(self._count), chance.uniform(-1, 1, self._count)])
        return Trial(chance.uniform(-low, high), velocity, _BRISKNESS * rates * velocity)

    def _errors(self, trial: Trial, torques: Matrix, choices: Vector) -> Matrix:
        """q̈ less its prediction, at both ends of each slice."""
        count, joints, physics, data = (
            self._count,
            self._joints,
            self._plant._model,
            self._plant._data,
        )
        body, rubbing, noise, switches = np.split(choices, _BODY + count * np.array([0, 2, 5]))
        self._load(body)
        friction = _between(self._lower[10:], self._upper[10:], rubbing).reshape(2, -1)
        physics.dof_damping[joints], coulomb = friction[:, self._arm.to_tree]
        off_position, off_velocity, disturbance = noise.reshape(3, -1) * self._sizes
        data.qpos[joints] = trial.position + off_position
        data.qvel[joints] = trial.velocity + off_velocity
        physics.opt.timestep = self._stages.scene.model.horizon / len(switches)
        acting, errors = (switches > 0).astype(int), np.zeros((len(switches), 2, count))
        for ends, torque in zip(errors, torques[acting] + disturbance, strict=True):
            data.qfrc_applied[joints] = torque - coulomb * np.sign(data.qvel[joints])
            mujoco.mj_forward(physics, data)
            ends[0] = data.qacc[joints]
            mujoco.mj_step(physics, data)
            mujoco.mj_forward(physics, data)
            ends[1] = data.qacc[joints]
        return errors - trial.accelerations[acting, None]

    def _load(self, choices: Vector) -> None:
        """Two point masses within the radius, blended with ``theta`` as far as the box needs."""
        if np.array_equal(choices, self._loaded):
            return
        self._loaded, radius = choices, self._arm.settings.payload.radius
        mass, *moment = _between(self._lower[:4], self._upper[:4], choices[:4])
        center = _within(np.array(moment) / (mass or 1.0), radius)
        spread = _within(choices[4:], 1.0) * (radius - np.linalg.norm(center))
        halves = (Body(mass / 2, center + x, np.zeros((3, 3))) for x in (spread, -spread))
        columns, theta = self._arm.unknowns.columns, self._theta.copy()
        part = columns < 10
        step = sum(map(parameters_of, halves))[columns[part]] - theta[part]
        room = np.where(step > 0, self._box.upper[part], self._box.lower[part]) - theta[part]
        beyond = np.abs(step) > np.abs(room) + 1e-15
        theta[part] += step * np.min(room[beyond] / step[beyond], initial=1.0)
        self._plant.load(theta)
        self._plant._model.dof_frictionloss[:] = 0.0  # MuJoCo's is soft, so `_errors` applies it.


def search_of(arm: Arm, learned: bool, seed: int) -> Search:
    """A search on the prior, or on a set of the size that 20 s of motion leave."""
    prior, chance = arm.unknowns.prior, random.Random(seed)
    theta = np.mean([random_theta(arm, chance) for _ in range(3)], axis=0)
    reach = prior.radius * np.repeat(_LEARNED, [1, 3, 6, 2 * arm.tree.nv])[arm.unknowns.columns]
    box = Box(theta - reach, theta + reach).intersect(prior) if learned else prior
    return Search(arm, box, theta, seed)


def _between(low: Vector, high: Vector, choices: Vector) -> Vector:
    return low + (high - low) * (1 + choices) / 2


def _within(vector: Vector, radius: float) -> Vector:
    length = np.linalg.norm(vector)
    return vector * radius / length if length > radius else vector


def _uphill(slope: Vector) -> Vector:
    """The corner that the slope points at. The first moment takes its very direction."""
    choices = np.where(slope < 0, -1.0, 1.0)
    choices[1:4] = slope[1:4] / (np.abs(slope[1:4]).max() or 1.0)
    return choices


def _rows(states: int) -> Iterator[list[str]]:
    from benchmark.arms import ARMS, arm_settings

    for name, learned, delay, speed in itertools.product(ARMS, (False, True), (1, 10), (0.5, 0.9)):
        arm = Arm(arm_settings(name).changed({"bounds.delay": delay / 1000}))
        findings, closest = search_of(arm, learned, 0).explore(speed, states)
        closed, cells = [found for found in findings if found], ["none"] * 4
        if closed:
            bound, worst = np.mean([found[:2] for found in closed], axis=(0, 2))
            cells = [f"{bound:.1f}", f"{worst:.1f}", f"{bound / worst:.2f}", f"{closest:.3f}"]
        timing = f"{1000 * arm.settings.bounds.period:g} + {delay}"
        case = [name, "learned" if learned else "prior", timing, f"{speed:.0%}"]
        yield [*case, f"{len(closed)} of {states}", *cells]


def main() -> None:
    """Print the table. Errors are means over the horizon, the joints and the closed tubes."""
    from benchmark.report import section

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=20, help="random states for each row")
    header = ["Arm", "Set", "Period + delay, ms", "Speed", "Tube closed"]
    header += ["Bound, rad/s²", "Worst found", "Ratio", "Closest share"]
    with np.errstate(over="ignore", invalid="ignore"):  # From the tubes that do not close.
        print(section("The arm's error", header, _rows(parser.parse_args().states)))


if __name__ == "__main__":
    main()
