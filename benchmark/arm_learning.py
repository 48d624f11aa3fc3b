"""What each arm learns in 20 s of motion, and how much of its range it can then use.

A PD controller, which knows nothing of the arm's weight, swings every joint. Then full torque
pushes all joints one way, and the other way.
"""

import argparse
import math
import random
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np

from benchmark.adversaries.arm import random_theta
from benchmark.arms import ARMS, arm_settings
from benchmark.closed_loop import ClosedLoop
from raceb_ros.models.arm import Arm
from raceb_ros.settings import Settings
from raceb_ros.simulation.scenario import from_settings

LEARNING, PUSH = 20.0, 10.0


class Outcome(NamedTuple):
    """What one run showed."""

    mass_error: float
    reach: float
    speed: float
    kept: bool


def swinging(settings: Settings, seed: int) -> ClosedLoop:
    """A loop with a random payload, whose controller swings each joint about its start."""
    arm = Arm(settings)
    theta = random_theta(arm, random.Random(seed))
    scenario = from_settings(settings.changed({"sim.theta": theta, "sim.seed": seed}))
    start, plant = np.array(settings.sim.position), scenario.plant
    rates, stiffness = 0.6 + 0.17 * np.arange(len(start)), 10 * arm.peak_effort

    def nominal(time: float) -> list[float]:
        error = start + 0.9 * np.sin(rates * time) - plant.position
        return (stiffness * (error - 0.04 * np.array(plant.velocity))).tolist()

    scenario.nominal = nominal
    return ClosedLoop(scenario)


def push_both_ways(loop: ClosedLoop, duration: float) -> tuple[float, float]:
    """The least share of its range that a joint covers, and of its speed limit that one reaches."""
    scenario, first = loop.rig.scenario, len(loop.run(0).time)
    limits = scenario.settings.limits
    for torque in (limits.effort, limits.effort_min):
        scenario.nominal = lambda _time, torque=torque: torque
        trace = loop.run(duration)
    covered = np.ptp(trace.position[first:], axis=0)
    fastest = np.abs(trace.velocity[first:]).max(axis=0)
    whole = np.subtract(limits.position_max, limits.position_min)
    return (covered / whole).min(), (fastest / limits.velocity).min()


def run(name: str, source: str, seed: int) -> Outcome:
    """One run."""
    loop = swinging(arm_settings(name).changed({"input_source": source}), seed)
    loop.run(LEARNING)
    mass_error = loop.estimator.estimate.parameters.box.radius[0]
    reach, speed = push_both_ways(loop, PUSH)
    trace = loop.run(0)
    kept = trace.excess(loop.rig.scenario.settings) <= 0 and trace.holds.all()
    return Outcome(mass_error, reach, speed, bool(kept))


def main() -> None:
    """Print the worst of a few payloads for each arm and input source."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    seeds = range(parser.parse_args().runs)
    print("| arm | input_source | mass, kg | least range | least top speed | promise kept |")
    print("| --- | --- | --- | --- | --- | --- |")
    with Pool() as pool:
        for name in ARMS:
            for source in ("command", "effort"):
                masses, reaches, speeds, kept = zip(
                    *pool.starmap(run, [(name, source, seed) for seed in seeds]), strict=True
                )
                print(
                    f"| {name} | {source} | ±{math.ceil(100 * max(masses)) / 100} | "
                    f"{min(reaches):.1%} | {min(speeds):.0%} | {sum(kept)} of {len(kept)} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
