"""Arms with random payloads under an adversary: the runs that try to break the arm's guarantee."""

import random

import numpy as np

from benchmark.adversaries.adversary import Adversary
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.unknowns import Body, parameters_of
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings
from raceb_ros.simulation.arm_plant import ArmPlant
from raceb_ros.simulation.scenario import Scenario


def hostile_arm(settings: Settings, seed: int) -> Scenario:
    """A run from rest, with about half of the joints within a tenth of their range of a limit."""
    chance = random.Random(seed)
    if not settings.drives.gravity_compensation:
        settings = settings.changed({"input_source": chance.choice(["effort", "command"])})
    arm = Arm(settings)
    limits, theta = arm.settings.limits, random_theta(arm, chance)
    start = []
    for low, high in zip(limits.position_min, limits.position_max, strict=True):
        near = chance.uniform(0.03, 0.1)
        share = chance.choice([near, 1 - near, *[chance.uniform(0.1, 0.9)] * 2])
        start.append(low + share * (high - low) if np.isfinite(high - low) else share)
    adversary = Adversary(arm.settings, chance)
    state = np.append(start, np.zeros(len(start)))
    return adversary.scenario(theta, ArmPlant(arm, theta, state, adversary.disturbance()))


def random_theta(arm: Arm, chance: random.Random) -> Vector:
    """Friction and a payload of point masses, mostly at the edges of what the prior allows."""

    def up_to(most: float) -> float:
        return most * chance.choice([0.0, 1.0, 1.0, chance.random(), chance.random()])

    payload, friction = arm.settings.payload, arm.settings.friction
    count, mass, body = chance.choice([1, 1, 2, 4]), up_to(payload.mass_max), np.zeros(10)
    for _ in range(count):
        direction = np.array([chance.gauss(0, 1) for _ in range(3)])
        point = up_to(payload.radius) * direction / np.linalg.norm(direction)
        body += parameters_of(Body(mass / count, point, np.zeros((3, 3))))
    rubbing = [up_to(most) for most in friction.viscous_max + friction.coulomb_max]
    prior = arm.unknowns.prior
    theta: Vector = np.append(body, rubbing)[arm.unknowns.columns]
    return theta.clip(prior.lower, prior.upper)
