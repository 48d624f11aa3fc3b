"""Random single-joint robots under an adversary: the runs that try to break the guarantee."""

import math
import random

import numpy as np

from benchmark.adversaries.adversary import Adversary
from raceb_ros.errors import SettingsError
from raceb_ros.safety import SafetyFilter
from raceb_ros.samples import Sample
from raceb_ros.settings import Settings
from raceb_ros.simulation.plants import JointPlant
from raceb_ros.simulation.scenario import Scenario


def hostile_joint(seed: int, *, rate_share: float = 0.0) -> Scenario:
    """A run in which every assumption holds, and as many as possible only just.

    A share ``rate_share`` of the seeds have a drive with a `limits.effort_rate`.
    """
    chance, drive = random.Random(seed), random.Random(f"drive {seed}")
    sweep = 10 ** drive.uniform(-2.5, -0.5) if drive.random() < rate_share else 0.0
    settings, start = _certifiable_robot(chance, sweep)
    on_corner = chance.random() < 0.8
    theta = [
        chance.choice(ends) if on_corner else chance.uniform(*ends)
        for ends in zip(settings.prior.lower, settings.prior.upper, strict=True)
    ]
    adversary = Adversary(settings, chance)
    plant = JointPlant(theta, settings.upright, start, adversary.disturbance())
    return adversary.scenario(np.array(theta), plant)


def _certifiable_robot(chance: random.Random, sweep: float) -> tuple[Settings, tuple[float, float]]:
    """Draw until the filter accepts the settings, and certifies the start whatever the noise.

    The drive takes ``sweep`` seconds from one torque limit to the other, or a little less with each
    draw, since few robots can be certified behind the slowest drives.
    """
    # These are drawn once, so that redrawing does not favour the easy ones.
    model, period = chance.choice(["pendulum", "joint"]), 10 ** chance.uniform(-3, -2)
    while True:
        settings = _random_settings(chance, model, period)
        if sweep:
            span = settings.limits.effort[0] - settings.limits.effort_min[0]
            settings, sweep = settings.changed({"limits.effort_rate": span / sweep}), 0.995 * sweep
        (low,), (high,) = settings.limits.position_min, settings.limits.position_max
        position, velocity = chance.uniform(low, high), chance.uniform(-1, 1)
        (near,), (slow,) = settings.bounds.position_noise, settings.bounds.velocity_noise
        seen = [Sample(1, [position + s * near], [velocity + s * slow]) for s in (-1, 1)]
        try:
            decisions = [SafetyFilter(settings).step(sample, 1) for sample in seen]
        except SettingsError:
            continue
        if all(decision and decision.certified for decision in decisions):
            return settings, (position, velocity)


def _random_settings(chance: random.Random, model: str, period: float) -> Settings:
    uniform = chance.uniform

    def size(most: float) -> float:
        return 0.0 if chance.random() < 0.1 else most * 10 ** uniform(-1.5, 0)

    lower = [uniform(-10, 8), chance.choice([0.0, uniform(-0.5, 1)]), uniform(0.5, 3), 0.0]
    upper = [lower[0] + uniform(1, 20), lower[1] + uniform(0, 5), lower[2] * uniform(1, 4), size(3)]
    count = 2 if model == "pendulum" else 4
    middle, half_range, disturbance = uniform(-1, 1), uniform(0.2, 2), size(2)
    load = (max(-lower[0], upper[0]) + disturbance) / (lower[2] if model == "joint" else 1)
    return Settings.from_mapping(
        {
            "model": model,
            "joints": ["joint"],
            "upright": uniform(-math.pi, math.pi) if model == "joint" else 0.0,
            "input_source": chance.choice(["effort", "command"]),
            "prior": {"lower": lower[:count], "upper": upper[:count]},
            "limits": {
                "position_min": middle - half_range,
                "position_max": middle + half_range,
                "velocity": uniform(0.5, 8),
                "velocity_min": -uniform(0.5, 8),
                "effort": load * uniform(0.8, 2.5),
                "effort_min": -load * uniform(0.8, 2.5),
            },
            "bounds": {
                "disturbance": disturbance,
                "position_noise": size(0.005),
                "velocity_noise": size(0.2),
                "period": period,
                "delay": size(0.025),
                "stamp": chance.choice([1e-6, period / 20]),
            },
        }
    )
