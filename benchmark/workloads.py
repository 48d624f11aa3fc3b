"""Closed-loop runs under the adversary, recorded so that every contender gets the same states."""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmark.adversaries.adversary import Adversary
from benchmark.adversaries.arm import hostile_arm
from benchmark.true_arm import TrueArm
from raceb_ros.estimation import Estimate, Estimator
from raceb_ros.installation.share import share_path
from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety import Decision, SafetyFilter
from raceb_ros.samples import Command, Sample
from raceb_ros.settings import Settings, load_settings
from raceb_ros.simulation.plants import JointPlant
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import Scenario, Values

LEARNING = 1.5
"""Seconds at the start of a run in which the set is still near the prior."""
_CALM = 0.75
_STIFFNESS, _DAMPING = 1.0, 2.0


class Tick(NamedTuple):
    """One state, its nominal command, the filter's answer, and the new estimate, if any."""

    sample: Sample
    nominal: list[float]
    decision: Decision
    estimate: Estimate | None


class Workload(NamedTuple):
    """A run. Its first ``learning`` ticks are the learning phase."""

    settings: Settings
    theta: Vector
    ticks: list[Tick]
    learning: int

    @property
    def learned(self) -> list[Tick]:
        """The ticks after the learning phase."""
        return self.ticks[self.learning :]

    def packed(self) -> list[Vector]:
        """Their states and nominal commands, in the form that the peer takes."""
        return [
            np.array([*t.sample.position, *t.sample.velocity, *t.nominal]) for t in self.learned
        ]


def pendulum_settings() -> Settings:
    """The settings of config/pendulum.yaml."""
    return load_settings(share_path("config", "pendulum.yaml"))


def pendulum_run(settings: Settings, seed: int, duration: float) -> Workload:
    """The pendulum of the `sim` settings under the adversary."""
    adversary, theta = Adversary(settings, random.Random(seed)), settings.sim.theta
    plant = JointPlant(theta, 0.0, (settings.sim.position[0], 0.0), adversary.disturbance())
    return record(adversary.scenario(np.array(theta), plant), duration)


def arm_run(settings: Settings, seed: int, duration: float) -> Workload:
    """An arm with a random payload under the adversary, and then under a calm controller.

    Full torque on every joint is almost never safe, so without the calm end no command would pass.
    """
    scenario = hostile_arm(settings, seed)
    hostile, calm = scenario.nominal, _towards_middle(scenario)
    return record(
        replace(scenario, nominal=lambda time: (hostile if time < duration else calm)(time)),
        duration + _CALM,
    )


def record(scenario: Scenario, duration: float) -> Workload:
    """Run the filter and the estimator in closed loop. Nominal commands keep the torque limits."""
    settings, rig = scenario.settings, Rig(scenario)
    safety_filter, estimator = SafetyFilter(settings), Estimator(settings)
    lowest, highest = np.transpose([limits.effort for limits in joint_limits(settings)])
    ticks, learning = [], 0
    while rig.time < duration:
        sample = rig.measure()
        nominal = np.clip(scenario.nominal(rig.time), lowest, highest).tolist()
        safety_filter.set_nominal(nominal, sample.stamp)
        decision = safety_filter.step(sample, sample.stamp) or safety_filter.decision
        estimate = estimator.add_state(sample)
        estimator.add_command(Command(sample.stamp, decision.command))
        if estimate is not None:
            safety_filter.set_parameters(estimate.parameters, sample.stamp)
        ticks.append(Tick(sample, nominal, decision, estimate))
        learning += rig.time < LEARNING
        rig.send(decision.command, sample.stamp)
        rig.step()
    return Workload(settings, scenario.theta, ticks, learning)


def _towards_middle(scenario: Scenario) -> Callable[[float], Values]:
    """Computed torque with the true model, for a slow return to the middle of each range."""
    arm, limits = TrueArm(scenario.settings, scenario.theta), scenario.settings.limits
    middle = np.add(limits.position_min, limits.position_max) / 2

    def nominal(_time: float) -> Values:
        position, velocity = np.array(scenario.plant.position), np.array(scenario.plant.velocity)
        wanted = _STIFFNESS * (middle - position) - _DAMPING * velocity
        mobility, bias = arm.terms(position, velocity)
        return (bias + np.linalg.solve(mobility, wanted)).tolist()

    return nominal
