"""The reference scenario of config/pendulum.yaml, under four filters, over random θ."""

import argparse
import random
from multiprocessing import Pool

import numpy as np

from benchmark.closed_loop import ClosedLoop
from benchmark.scores import chatter, reach
from raceb_ros.installation.share import share_path
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.settings import load_settings
from raceb_ros.simulation.scenario import from_settings

DURATION = 20.0
PAPER = {
    "method": "paper",
    "estimator": {"period": 0.1, "stack_size": 20, "forgetting": 1.5},
}
FILTERS = ("certified", "prior alone", "point estimate", "paper")


def run(name: str, seed: int) -> list[float]:
    """Reach, chatter, the final half-widths, and whether a limit was passed or θ was lost."""
    settings = load_settings(share_path("config", "pendulum.yaml"))
    if seed:
        chance = random.Random(seed)
        theta = list(map(chance.uniform, settings.prior.lower, settings.prior.upper))
        settings = settings.changed({"sim.theta": theta, "sim.seed": seed})
    settings = settings.changed(PAPER if name == "paper" else {})
    loop = ClosedLoop(from_settings(settings), learn=name != "prior alone")
    box = loop.estimator.estimate.parameters.box
    if name == "point estimate":
        hand_over = loop.filter.set_parameters

        def trust_the_estimate(_parameters: ParameterSet | None, now: int) -> None:
            hand_over(ParameterSet.from_box(Box(*[loop.estimator.estimate.theta_hat] * 2)), now)

        loop.filter.set_parameters = trust_the_estimate
    trace = loop.run(DURATION)
    radius = box.radius if name == "prior alone" else loop.estimator.estimate.parameters.box.radius
    trusted = name == "point estimate"
    return [
        reach(trace, settings),
        chatter(trace, settings),
        *(0 * radius if trusted else radius),
        trace.excess(settings) > 0,
        trusted or not trace.holds.all(),
    ]


def main() -> None:
    """Print the scenario's own θ, then medians and counts over random θ in the prior."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    seeds = range(parser.parse_args().runs + 1)
    print("| filter | θ | reach | chatter | final half-widths | limit passed | θ outside a set |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    with Pool() as pool:
        for name in FILTERS:
            results = np.array(pool.starmap(run, [(name, seed) for seed in seeds]))
            for label, rows in [("(9.8, 0.2)", results[:1]), ("random", results[1:])]:
                far, rough, gravity, damping = np.median(rows[:, :4], axis=0)
                passed, lost = rows[:, 4:].sum(axis=0)
                print(
                    f"| {name} | {label} | {far:.1%} | {rough:.1%} | {gravity:.2g}, {damping:.2g} "
                    f"| {passed:.0f} of {len(rows)} | {lost:.0f} of {len(rows)} |"
                )


if __name__ == "__main__":
    main()
