"""The time of the Panda's filter step among obstacles, and the peer's with the same pairs.

Each case is a closed-loop run in a scene of `benchmark.adversaries.scenes`, with self-collision on,
recorded and then timed in turns as in `benchmark.steps`. In the last case 180 of the obstacles are
beyond the arm's reach or nearly so. The peer has a row for every watched pair, and we have one for
each pair that is near. The two must agree on the least gap at every state that they are timed on.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmark.adversaries.scenes import hostile_scene
from benchmark.arms import arm_settings
from benchmark.peer.arm import pinocchio_step
from benchmark.peer.obstacles import Clearances
from benchmark.report import pair, section, typical_and_worst
from benchmark.timing import Timer, in_turns, time_calls, time_filter
from benchmark.true_arm import TrueArm
from benchmark.workloads import Workload, record
from raceb_ros.geometry.clearance import nearest
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.simulation.scenario import Scenario

_SEEDS, _DURATION = (0, 1, 2), 3.5
_PEER_EVERY = 10  # States. It is too slow for all.
_FAR, _AGREEMENT = 1.2, 1e-6  # m


def measure() -> str:
    """The table."""
    panda, timers = arm_settings("panda"), {}
    for seed in _SEEDS:
        cases = {
            "20": hostile_scene(panda, seed, 20),
            "200": hostile_scene(panda, seed, 200),
            "200, of which 180 are far": _with_far(hostile_scene(panda, seed, 20), 180),
        }
        runs = {name: record(scenario, _DURATION) for name, scenario in cases.items()}
        timers |= {(name, seed): time_filter(run) for name, run in runs.items()}
        timers["peer", seed] = _time_peer(runs["20"])
    times = in_turns(timers)
    cost = {
        name: typical_and_worst(np.concatenate([times[name, seed][:, 0] for seed in _SEEDS]))
        for name, _ in times
    }
    peer = cost.pop("peer")
    rows = [[name, pair(each), pair(each / cost["20"], 2), "", ""] for name, each in cost.items()]
    rows[0][3:] = pair(peer), pair(cost["20"] / peer, 3)
    header = ["obstacles", "ours", "÷ with 20", "cbfpy", "ours ÷ cbfpy"]
    return section("Filter step among obstacles (µs, median / 99th percentile)", header, rows)


def _with_far(scenario: Scenario, count: int) -> Scenario:
    """More boxes, on a ring round the base."""
    boxes: dict[str, Any] = {
        f"far_{index}": {
            "shape": "box",
            "size": [0.05, 0.05, 0.5],
            "position": [_FAR * np.cos(bearing), _FAR * np.sin(bearing), 0.5],
        }
        for index, bearing in enumerate(np.linspace(-np.pi, np.pi, count, endpoint=False))
    }
    return replace(scenario, settings=scenario.settings.changed({"obstacles": boxes}))


def _time_peer(run: Workload) -> Timer:
    model, truth = Arm(run.settings), TrueArm(run.settings, run.theta)
    problem = Clearances(truth, around := surroundings(model))
    step, inputs = pinocchio_step(truth, problem), run.packed()[::_PEER_EVERY]
    for position in np.array(inputs)[:, : problem.m]:
        apart = problem.gaps(position).min() - nearest(model, around, position).clearance
        if not abs(apart) <= _AGREEMENT:
            raise RuntimeError(f"the peer's least gap differs from ours by {apart:.3g} m")
    if not np.isfinite([step(each) for each in inputs]).all():
        raise RuntimeError("the peer found no command")
    return time_calls(step, inputs)
