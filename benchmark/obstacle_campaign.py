"""Seeded hostile runs of the Panda and the UR5 among thin boards and posts, in MuJoCo.

Exits with 1 if an arm touches anything or passes a limit. Each run is repeated with the filter
bypassed. The seeds go through the timings in turn.
"""

import argparse
import sys
from functools import partial
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from benchmark.adversaries.scenes import hostile_scene
from benchmark.arm_campaign import DURATION, STARTED, TIMINGS
from benchmark.arms import arm_settings
from benchmark.closed_loop import ClosedLoop
from benchmark.contacts import Contacts
from benchmark.report import section
from raceb_ros.safety import SafetyFilter
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import Scenario

ARMS = ("panda", "ur5")
_MEASURED = 80  # Poses of a run at which the distance is measured. Contact is sought at all.


class Outcome(NamedTuple):
    """What one run showed. A contact is the names of the two that touched, or empty."""

    seed: int
    contact: str
    contact_bypassed: str
    passed_a_limit: bool
    lost_theta: bool
    certified: float
    nearest: float
    travel: float
    """In rad, as a mean over the joints."""

    @property
    def failed(self) -> bool:
        """Whether the run broke a promise."""
        return bool(self.contact) or self.passed_a_limit or self.lost_theta


def make_scenario(name: str, seed: int) -> Scenario:
    """The named arm in this seed's scene, with its timing."""
    period, delay = TIMINGS[seed % len(TIMINGS)]
    bounds = {"period": period / 1000, "delay": delay / 1000}
    return hostile_scene(arm_settings(name).changed({"bounds": bounds}), seed)


def run(name: str, seed: int) -> Outcome:
    """One run."""
    loop = ClosedLoop(scenario := make_scenario(name, seed))
    loop.run(STARTED)
    loop.states.clear()
    loop.uncertified = 0
    trace, contacts = loop.run(DURATION - STARTED), Contacts(scenario.settings)
    poses = trace.position
    return Outcome(
        seed, contacts.first(poses), _bypassed(make_scenario(name, seed), contacts),
        trace.excess(scenario.settings) > 0, not trace.holds.all(),
        1 - loop.uncertified / loop.states.total(),
        min(map(contacts.distance, poses[:: len(poses) // _MEASURED])),
        np.abs(np.diff(poses, axis=0)).sum(axis=0).mean(),
    )  # fmt: skip


def _bypassed(scenario: Scenario, contacts: Contacts) -> str:
    rig, contact = Rig(scenario), ""
    while rig.time < DURATION and not contact:
        rig.send(scenario.nominal(rig.time), rig.measure().stamp)
        rig.step()
        contact = contacts.first([np.array(scenario.plant.position)])
    return contact


def row(name: str, timing: tuple[int, int], outcomes: list[Outcome]) -> list[object]:
    """Totals for runs with one timing. The distance and the travel are medians."""
    _, contacts, bypassed, passed, lost, certified, nearest, travel = zip(*outcomes, strict=True)
    return [
        name, "{} + {}".format(*timing), len(outcomes), sum(map(bool, contacts)),
        sum(map(bool, bypassed)), sum(passed), sum(lost), f"{np.mean(certified):.2%}",
        f"{100 * np.median(nearest):.1f}", f"{np.median(travel):.1f}",
    ]  # fmt: skip


def main() -> int:
    """Run each arm's campaign on every core, and print its totals."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="for each arm")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds, rows, failed = range(arguments.first_seed, arguments.first_seed + arguments.runs), [], []
    for name in ARMS:
        SafetyFilter(make_scenario(name, 0).settings)  # Compiles and covers once, for every core.
        with Pool() as pool:
            runs = pool.imap(partial(run, name), seeds)
            outcomes = list(tqdm(runs, name, total=len(seeds), disable=None))
        for index, timing in enumerate(TIMINGS):
            if chosen := [each for each in outcomes if each.seed % len(TIMINGS) == index]:
                rows.append(row(name, timing, chosen))
        failed += [f"{name} {x.seed} {x.contact}".strip() for x in outcomes if x.failed]
    header = [
        "Arm", "Period + delay, ms", "Runs", "Contact", "Contact if bypassed", "Limit passed",
        "θ lost", "Certified", "Nearest, cm", "Travel, rad",
    ]  # fmt: skip
    print(section("Hostile runs among obstacles", header, rows))
    if failed:
        print("failed seeds:", ", ".join(failed))
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
