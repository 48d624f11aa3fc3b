"""The time from a state to a command: our filter against the peer's.

The states come from closed-loop runs of our filter and estimator under the adversary, for the
pendulum of config/pendulum.yaml and for the Panda with random payloads. The Panda's runs end with
a calm controller, so that some commands pass. Only the states after each run's learning phase
count. Every contender gets the same states and nominal commands, in turns, and each call is timed
alone.

Ours is the public ``SafetyFilter.step`` with the learned set: it checks the state, finds a
command and checks that command. A node takes in the nominal command in another callback, so one
row adds ``set_nominal``. The peer gets the true θ, the same limits and gains, and its input
already in one NumPy array. It is compiled and warm, and is timed until NumPy can read its answer.
It allows for no uncertainty, noise or delay, and its answer is not checked.

For the Panda, the peer runs with frax's dynamics and with Pinocchio's. The two must give the same
commands on every state. Each ratio is against the faster of them. The states are split by what our
filter did with the nominal command.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from benchmark.arms import arm_settings
from benchmark.peer.arm import frax_step, pinocchio_step
from benchmark.peer.joint import joint_step
from benchmark.peer.limits import JointLimits, Step
from benchmark.report import pair, section, typical_and_worst
from benchmark.timing import in_turns, time_calls, time_filter
from benchmark.true_arm import TrueArm
from benchmark.workloads import Workload, arm_run, pendulum_run, pendulum_settings
from raceb_ros.safety import FilterState

_OURS = "ours"
_AGREEMENT = 1e-5  # N·m


def measure() -> str:
    """The table for both robots."""
    pendulum, panda = pendulum_settings(), arm_settings("panda")
    rows = [
        *_compare("pendulum", (pendulum_run(pendulum, s, 6.0) for s in range(8)), _pendulum_peers),
        *_compare("Panda", (arm_run(panda, seed, 3.0) for seed in range(3)), _arm_peers),
    ]
    header = ["robot", "states", "count", "certified", "ours", "cbfpy", "ours ÷ cbfpy"]
    return section("Filter step (µs, median / 99th percentile)", header, rows)


def _pendulum_peers(run: Workload) -> dict[str, Step]:
    return {"": joint_step(JointLimits(run.settings), run.theta.tolist())}


def _arm_peers(run: Workload) -> dict[str, Step]:
    arm = TrueArm(run.settings, run.theta)
    return {" with frax": frax_step(arm), " with Pinocchio": pinocchio_step(arm)}


def _compare(
    robot: str, runs: Iterable[Workload], make_peers: Callable[[Workload], dict[str, Step]]
) -> Iterator[list[object]]:
    parts, decisions = defaultdict(list), []
    for run in runs:
        peers, inputs = make_peers(run), run.packed()
        warm_up = np.array([[step(each) for each in inputs] for step in peers.values()])
        if not (apart := np.ptp(warm_up, axis=0).max()) <= _AGREEMENT:
            raise RuntimeError(f"the peer's commands differ by {apart:.3g} N·m between its models")
        timers = {name: time_calls(step, inputs) for name, step in peers.items()}
        for name, times in in_turns({_OURS: time_filter(run), **timers}).items():
            parts[name].append(times)
        decisions += [tick.decision for tick in run.learned]

    step, nominal, ahead = np.concatenate(parts.pop(_OURS)).T
    theirs = {name: np.concatenate(each)[:, 0] for name, each in parts.items()}
    passed = np.array([each.state is FilterState.PASSING for each in decisions])
    certified = np.array([each.certified for each in decisions])
    every = np.ones_like(passed)
    parts_of_an_arm = [
        ("all, as in the node: look-ahead left out", every, step - ahead),
        ("the look-ahead alone", ahead > 0, ahead),
    ]
    for label, chosen, times in [
        ("all", every, step),
        ("nominal passes", passed, step),
        ("nominal is filtered", ~passed, step),
        ("all, with `set_nominal`", every, step + nominal),
        *(parts_of_an_arm if ahead.any() else []),
    ]:
        ours = typical_and_worst(times[chosen])
        peer = {name: typical_and_worst(each[chosen]) for name, each in theirs.items()}
        yield [
            robot,
            label,
            f"{chosen.sum():,}",
            f"{certified[chosen].sum() / max(chosen.sum(), 1):.1%}",
            pair(ours),
            "; ".join(pair(each) + name for name, each in peer.items()),
            pair(ours / np.min([*peer.values()], axis=0), 2),
        ]
