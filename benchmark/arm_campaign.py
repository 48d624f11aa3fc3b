"""Seeded hostile runs of three arms in MuJoCo. Exits with 1 if one breaks the guarantee."""

import argparse
import sys
from functools import partial

from benchmark.arms import ARMS, arm_settings
from benchmark.campaign import Outcome, report, run
from raceb_ros.simulation.hostile_arm import hostile_arm


def run_arm(name: str, seed: int) -> Outcome:
    """One run of the named arm."""
    return run(seed, partial(hostile_arm, arm_settings(name)))


def main() -> int:
    """Run each arm's campaign on every core, and print its totals."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="for each arm")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--arms", nargs="+", choices=ARMS, default=ARMS)
    arguments = parser.parse_args()
    seeds, failed = range(arguments.first_seed, arguments.first_seed + arguments.runs), False
    for name in arguments.arms:
        print(f"\n{name}", flush=True)
        failed |= report(partial(run_arm, name), seeds)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
