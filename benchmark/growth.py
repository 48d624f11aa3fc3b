"""How the cost of the filter and the estimator grows with the joints and with the stack.

Each case is one closed-loop run under the adversary, recorded and then timed in turns with the
other cases of its table, as in `benchmark.steps`. The arms are those of `benchmark.chains`, and
the peer takes its dynamics from Pinocchio. An estimator call takes in a state and its command. Most
calls only store them, and one in each `estimator.period` also updates the set. "Share of a core" is
the time of all calls over the simulated time, without ROS.

A run with ten times the stack is timed only once that stack is full, and the run with the default
stack over the same span. These runs are long, so both robots run at 500 Hz.
"""

import numpy as np

from benchmark.chains import chain_settings
from benchmark.peer.arm import pinocchio_step
from benchmark.report import pair, section, typical_and_worst
from benchmark.timing import Timer, in_turns, time_calls, time_estimator, time_filter
from benchmark.true_arm import TrueArm
from benchmark.workloads import Workload, arm_run, pendulum_run, pendulum_settings
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.samples import NANOSECONDS

JOINTS = (1, 2, 7, 14)
_SEED = 1
_RESTLESS_SEED = 2  # With the other, the pendulum settles on one exact state, which gives no rows.
_UNITS = "median / 99th percentile"
_COSTS = ["filter step, µs", "estimator state, µs", "estimator update, ms", "share of a core"]


def measure() -> str:
    """Both tables."""
    return f"{_by_joints()}\n\n{_by_stack()}"


def _by_joints() -> str:
    runs = {count: arm_run(chain_settings(count), _SEED, 4.0) for count in JOINTS}
    timers = _timers(runs)
    for count, run in runs.items():
        step, inputs = pinocchio_step(TrueArm(run.settings, run.theta)), run.packed()
        step(inputs[0])
        timers[count, "peer"] = time_calls(step, inputs)
    times = in_turns(timers)

    rows = []
    for count, run in runs.items():
        ours, peer = (typical_and_worst(times[count, part][:, 0]) for part in ("filter", "peer"))
        costs = _costs(run, times[count, "filter"], times[count, "estimator"])
        rows.append([count, len(run.theta), *costs, pair(peer), pair(ours / peer, 2)])
    header = ["joints", "unknowns", *_COSTS, "cbfpy step, µs", "ours ÷ cbfpy"]
    return section(f"Growth with the number of joints ({_UNITS})", header, rows)


def _by_stack() -> str:
    runs = {}
    for robot, settings, make_run, seed in [
        ("pendulum", pendulum_settings(), pendulum_run, _RESTLESS_SEED),
        ("7 joints", chain_settings(7).changed({"bounds.period": 0.002}), arm_run, _SEED),
    ]:
        size = 10 * settings.estimator.stack_size
        duration = size * settings.estimator.period + 6.0  # Each update adds one entry.
        small = make_run(settings, seed, duration)
        large = make_run(settings.changed({"estimator.stack_size": size}), seed, duration)
        full = [t.estimate is not None and t.estimate.stack_size == size for t in large.ticks]
        if True not in full:
            raise RuntimeError(f"the run of {robot} ended before a stack of {size} was full")
        for run in (small, large):
            runs[robot, run.settings.estimator.stack_size] = run._replace(learning=full.index(True))
    times = in_turns(_timers(runs))
    rows = [
        [*case, *_costs(run, times[case, "filter"], times[case, "estimator"])]
        for case, run in runs.items()
    ]
    return section(f"Growth with the stack ({_UNITS})", ["robot", "stack", *_COSTS], rows)


def _timers(runs: dict[object, Workload]) -> dict[tuple[object, str], Timer]:
    parts = {"filter": time_filter, "estimator": time_estimator}
    return {(case, part): make(run) for case, run in runs.items() for part, make in parts.items()}


def _costs(run: Workload, filtering: Matrix, estimating: Matrix) -> list[str]:
    spent, updated = estimating[:, 0], np.array([t.estimate is not None for t in run.learned])
    span = (run.learned[-1].sample.stamp - run.learned[0].sample.stamp) / NANOSECONDS
    return [
        pair(typical_and_worst(filtering[:, 0])),
        pair(typical_and_worst(spent[~updated])),
        pair(typical_and_worst(spent[updated]) / 1e3, 2),
        f"{spent.sum() / 1e6 / span:.1%}",
    ]
