"""Seeded closed-loop runs that try to break the guarantee. Exits with 1 if one does."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from benchmark.adversaries.joint import hostile_joint
from benchmark.closed_loop import ClosedLoop
from raceb_ros.safety import FilterState
from raceb_ros.simulation.scenario import Scenario

DURATION = 3.0


class Outcome(NamedTuple):
    """What one run showed."""

    seed: int
    excess: float
    sets: int
    missed: int
    falsifications: int
    ticks: int
    infeasible: int
    uncertified: int
    alarms: int

    @property
    def failed(self) -> bool:
        """Whether the run broke the promise."""
        return self.excess > 0 or self.missed > 0 or self.falsifications + self.alarms > 0


def run(seed: int, make: Callable[[int], Scenario] = hostile_joint) -> Outcome:
    """One run."""
    scenario = make(seed)
    loop = ClosedLoop(scenario)
    trace = loop.run(DURATION)
    return Outcome(
        seed,
        trace.excess(scenario.settings),
        len(trace.holds),
        int((trace.holds == 0).sum()),
        loop.estimator.estimate.falsifications,
        len(trace.time),
        loop.states[FilterState.INFEASIBLE],
        loop.uncertified,
        loop.alarms,
    )


def report(run_one: Callable[[int], Outcome], seeds: range) -> bool:
    """Run the seeds on every core, print the totals, and say whether any run failed."""
    with Pool() as pool:
        outcomes = list(tqdm(pool.imap(run_one, seeds), total=len(seeds), disable=None))
    total = Outcome(*np.sum(outcomes, axis=0))
    clearance = -np.array([outcome.excess for outcome in outcomes])
    print(f"runs                  {len(outcomes)}, {total.ticks:.0f} ticks, {total.sets:.0f} sets")
    print(f"limit violations      {(clearance < 0).sum()}")
    print(f"sets that miss θ      {total.missed:.0f}")
    print(f"false falsifications  {total.falsifications:.0f}")
    print(f"distrusted states     {total.alarms:.0f}")
    print(f"infeasible ticks      {total.infeasible / total.ticks:.3%}")
    print(f"uncertified ticks     {total.uncertified / total.ticks:.3%}")
    print(f"closest to a limit    {clearance.min():.2g}, median {np.median(clearance):.2g}")
    failed = [outcome.seed for outcome in outcomes if outcome.failed]
    if failed:
        print("failed seeds:", *failed)
    return bool(failed)


def main() -> int:
    """Run the campaign of single joints."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--rate-share", type=float, default=0.3, help="the share of runs with limits.effort_rate"
    )
    arguments = parser.parse_args()
    run_one = partial(run, make=partial(hostile_joint, rate_share=arguments.rate_share))
    return int(report(run_one, range(arguments.first_seed, arguments.first_seed + arguments.runs)))


if __name__ == "__main__":
    sys.exit(main())
