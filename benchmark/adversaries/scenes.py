"""Random scenes of thin boards and posts on a table, and an adversary that drives into them."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from benchmark.adversaries.adversary import Adversary
from benchmark.adversaries.arm import random_theta
from benchmark.true_arm import TrueArm
from raceb_ros.geometry.clearance import distances_to, nearest, placed
from raceb_ros.geometry.solids import solid_of
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings
from raceb_ros.settings.obstacles import Obstacle
from raceb_ros.simulation.arm_plant import ArmPlant
from raceb_ros.simulation.scenario import Scenario, Values

_CLEAR_START = 0.02  # m
_TRIES = 20_000
_CHARGE = 1.0  # Seconds for each goal.
_STIFFNESS, _DAMPING, _TOO_FAST = 8.0, 30.0, 1.5


def hostile_scene(settings: Settings, seed: int, count: int = 7) -> Scenario:
    """A run from rest among ``count`` obstacles, of which the first is the table.

    Two seeds in three charge at poses inside an obstacle. The others thrash at full torque.
    """
    chance = random.Random(seed)
    arm = Arm(settings.changed({"obstacles.table.shape": "plane", "collision.self": True}))
    around = surroundings(arm)
    start = _pose_where(arm, chance, lambda q: nearest(arm, around, q).clearance > _CLEAR_START)

    def gap(pose: Vector, shape: dict[str, Any]) -> float:
        distances, _ = distances_to(solid_of(Obstacle(**shape)), placed(arm, around.cover, pose))
        return float((distances - around.cover.radii).min())

    shapes: list[dict[str, Any]] = []
    while len(shapes) < count - 1:
        if gap(start, shape := _board_or_post(chance)) > _CLEAR_START:
            shapes.append(shape)
    named = {f"{each['shape']}_{index}": each for index, each in enumerate(shapes)}
    settings = arm.settings.changed({"obstacles": named})

    theta, adversary = random_theta(arm, chance), Adversary(settings, chance)
    plant = ArmPlant(arm, theta, np.append(start, 0 * start), adversary.disturbance())
    scenario = adversary.scenario(theta, plant)
    if seed % 3 == 0:
        return scenario
    depth = -around.cover.radii.min()
    goals = [
        _pose_where(arm, chance, lambda q: min(gap(q, each) for each in shapes) < depth)
        for _ in range(8)
    ]
    return replace(scenario, nominal=charging(scenario, goals))


def charging(scenario: Scenario, goals: list[Vector]) -> Callable[[float], Values]:
    """A stiff controller that knows the truth, and heads for each goal in turn."""
    arm, fastest = TrueArm(scenario.settings, scenario.theta), scenario.settings.limits.velocity

    def nominal(time: float) -> Values:
        position, velocity = np.array(scenario.plant.position), np.array(scenario.plant.velocity)
        wanted = _STIFFNESS * (goals[int(time / _CHARGE) % len(goals)] - position)
        wanted /= max(np.abs(wanted / fastest).max() / _TOO_FAST, 1.0)
        mobility, bias = arm.terms(position, velocity)
        return (bias + np.linalg.solve(mobility, _DAMPING * (wanted - velocity))).tolist()

    return nominal


def _pose_where(arm: Arm, chance: random.Random, fits: Callable[[Vector], bool]) -> Vector:
    limits = arm.settings.limits
    low, high = np.clip([limits.position_min, limits.position_max], -math.tau, math.tau)
    for _ in range(_TRIES):
        pose: Vector = low + (high - low) * [chance.uniform(0.05, 0.95) for _ in low]
        if fits(pose):
            return pose
    raise RuntimeError(f"none of {_TRIES} random poses fits")


def _board_or_post(chance: random.Random) -> dict[str, Any]:
    """A board is 2 to 10 mm thick, and a post 10 to 30 mm. Half stand upright."""
    reach, bearing = chance.uniform(0.3, 0.8), chance.uniform(-math.pi, math.pi)
    tilt = chance.choice([0.0, chance.uniform(0.0, math.pi)])
    if chance.random() < 0.5:
        shape = "box"
        size = [chance.uniform(0.002, 0.01), chance.uniform(0.2, 0.6), chance.uniform(0.2, 0.8)]
    else:
        shape, size = "capsule", [chance.uniform(0.005, 0.015), chance.uniform(0.4, 1.2)]
    return {
        "shape": shape,
        "size": size,
        "position": [
            reach * math.cos(bearing),
            reach * math.sin(bearing),
            chance.uniform(0.2, 0.8),
        ],
        "rpy": [0.0, tilt, chance.uniform(-math.pi, math.pi)],
    }
