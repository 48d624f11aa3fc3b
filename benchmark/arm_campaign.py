"""Seeded hostile runs of three arms in MuJoCo. Exits with 1 if one breaks the guarantee.

The seeds go through the timings in turn. In a third of the runs the set is reset on the way, and in
another third the estimator stops. A quarter have drives that need 0.1 s for their full torque.
"""

import argparse
import random
import sys
from functools import partial
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from benchmark.adversaries.arm import hostile_arm
from benchmark.arms import ARMS, arm_settings
from benchmark.closed_loop import ClosedLoop
from benchmark.report import section
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety import FilterState, SafetyFilter

TIMINGS = ((1, 1), (2, 3), (3, 5), (5, 6), (6, 8))
"""The period and the delay, in ms."""
DURATION = 4.0
STARTED = 0.25  # Seconds. Until then the torque from before the start may still act.
_RISE_TIME = 0.1


class Outcome(NamedTuple):
    """What one run showed. The counts of ticks leave out its start."""

    seed: int
    timing: tuple[int, int]
    passed_a_limit: bool
    lost_theta: bool
    false_alarm: bool
    ticks: int
    certified: int
    infeasible: int
    speeds: Vector

    @property
    def failed(self) -> bool:
        """Whether the run broke a promise."""
        return self.passed_a_limit or self.lost_theta or self.false_alarm


def make_loop(name: str, seed: int) -> ClosedLoop:
    """The named arm under the adversary, with this seed's timing and drives."""
    period, delay = TIMINGS[seed % len(TIMINGS)]
    bounds = {"period": period / 1000, "delay": delay / 1000}
    settings = arm_settings(name).changed({"bounds": bounds, "timeouts.estimate": 0.5})
    if seed % 4 == 3:
        rates = Arm(settings).peak_effort.max() / _RISE_TIME
        settings = settings.changed({"limits.effort_rate": rates})
    return ClosedLoop(hostile_arm(settings, seed))


def run(name: str, seed: int) -> Outcome:
    """One run."""
    loop = make_loop(name, seed)
    loop.run(STARTED)
    loop.states.clear()
    loop.uncertified = 0
    loop.run(random.Random(seed).uniform(1.5, 3.0))
    if seed % 3 == 1:
        loop.filter.set_parameters(loop.estimator.reset().parameters, loop.rig.stamp)
    loop.learn = seed % 3 != 2
    trace, settings = loop.run(DURATION - loop.rig.time), loop.rig.scenario.settings
    lost = not trace.holds.all() or loop.estimator.estimate.falsifications > 0
    ticks = loop.states.total()
    return Outcome(
        seed, TIMINGS[seed % len(TIMINGS)], trace.excess(settings) > 0, lost, loop.alarms > 0,
        ticks, ticks - loop.uncertified, loop.states[FilterState.INFEASIBLE],
        trace.top_speeds(settings),
    )  # fmt: skip


def row(name: str, outcomes: list[Outcome]) -> list[object]:
    """Totals for runs with one timing. A joint's usable speed is the median of its top speeds."""
    _, timings, passed, lost, alarms, ticks, certified, infeasible, speeds = zip(
        *outcomes, strict=True
    )
    usable = np.median(speeds, axis=0)
    return [
        name, "{} + {}".format(*timings[0]), len(outcomes), sum(passed), sum(lost), sum(alarms),
        f"{sum(certified) / sum(ticks):.2%}", f"{sum(infeasible):,} of {sum(ticks):,}",
        f"{usable.min():.0%} to {usable.max():.0%}",
    ]  # fmt: skip


def main() -> int:
    """Run each arm's campaign on every core, and print its totals."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="for each arm")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--arms", nargs="+", choices=ARMS, default=ARMS)
    arguments = parser.parse_args()
    seeds, rows, failed = range(arguments.first_seed, arguments.first_seed + arguments.runs), [], []
    SafetyFilter(arm_settings("ours"))  # Compiles once, for every core.
    for name in arguments.arms:
        with Pool() as pool:
            runs = pool.imap(partial(run, name), seeds)
            outcomes = list(tqdm(runs, name, total=len(seeds), disable=None))
        timings = sorted({each.timing for each in outcomes})
        rows += [row(name, [x for x in outcomes if x.timing == timing]) for timing in timings]
        failed += [f"{name} {x.seed}" for x in outcomes if x.failed]
    header = [
        "Arm", "Period + delay, ms", "Runs", "Limit passed", "θ lost", "False alarms",
        "Certified", "Infeasible ticks", "Usable speed",
    ]  # fmt: skip
    print(section("Hostile runs", header, rows))
    if failed:
        print("failed seeds:", ", ".join(failed))
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
