"""Violations and reach of the peer, the paper's method and ours, on the same hostile runs.

The runs are those of `benchmark.campaign`: random single joints whose θ, noise, disturbance, delay
and controller keep to the declared bounds and no more. A seed gives every filter the same robot,
start and adversary. A seed is skipped if its start is outside any filter's safe set.

The peer gets our gains and our braking curves, so it differs only in trusting one θ and the
measured state. Its wrong model is the centre of the prior. It also runs with the true θ, and with
the wrong one inside narrowed limits, the usual remedy. `method: paper` has the paper's tuning, and
its barrier does not know the velocity limits.

A violation is a true position or velocity beyond its limit at any integration step, by any amount.
Overshoot is the worst of any run: as a share of half the range for a position, and of the limit for
a velocity. Reach is a run's farthest distance from mid-range after its first second, as a share of
half the range. It is above 100% only past a limit.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

from benchmark.adversaries.joint import hostile_joint
from benchmark.campaign import DURATION
from benchmark.closed_loop import ClosedLoop
from benchmark.peer.joint import BrakingLimits, joint_step
from benchmark.reference import PAPER
from benchmark.report import section
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import load_robot
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.settings import Settings
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import Scenario
from raceb_ros.simulation.trace import Recorder, Trace

RUNS = 50
NARROWED = 0.9
_SETTLING = 1.0


class Outcome(NamedTuple):
    """One run. An overshoot is negative if the limit was kept."""

    position_overshoot: float
    velocity_overshoot: float
    reach: float


def measure() -> str:
    """The table."""
    seeds = list(islice(filter(_starts_safe, count()), RUNS))
    with get_context("spawn").Pool() as pool:  # JAX does not survive a fork.
        runs = pool.map(_run_all, seeds, chunksize=1)
    header = ["filter", "runs past a position limit", "overshoot"]
    header += ["runs past a velocity limit", "overshoot", "median reach"]
    rows = [[name, *_summary([run[name] for run in runs])] for name in runs[0]]
    return section(f"Safety side by side ({RUNS} hostile runs of {DURATION:g} s)", header, rows)


def _run_all(seed: int) -> dict[str, Outcome]:
    filters: dict[str, Callable[[Scenario], Trace]] = {
        "cbfpy, true θ": partial(_run_peer, informed=True),
        "cbfpy, wrong θ": _run_peer,
        f"cbfpy, wrong θ, {NARROWED:.0%} of each limit": partial(_run_peer, share=NARROWED),
        "`method: paper`": _run_paper,
        "ours": lambda scenario: ClosedLoop(scenario).run(DURATION),
    }
    settings = hostile_joint(seed).settings
    return {name: _judge(run(hostile_joint(seed)), settings) for name, run in filters.items()}


def _summary(outcomes: list[Outcome]) -> Iterator[str]:
    *overshoots, reaches = np.transpose(outcomes)
    for overshoot in overshoots:
        kept = overshoot <= 0
        yield str((~kept).sum())
        yield "none" if kept.all() else f"{overshoot.max():.1%}"
    yield f"{np.median(reaches):.1%}"


def _judge(trace: Trace, settings: Settings) -> Outcome:
    (low, high), (slowest, fastest), _ = joint_limits(settings)[0]
    middle, half = (low + high) / 2, (high - low) / 2
    return Outcome(
        max(trace.highest[0] - high, low - trace.lowest[0]) / half,
        max(trace.highest[1] / fastest, trace.lowest[1] / slowest) - 1,
        np.abs(trace.position[trace.time > _SETTLING] - middle).max() / half,
    )


def _starts_safe(seed: int) -> bool:
    scenario = hostile_joint(seed)
    start = np.array([*scenario.plant.position, *scenario.plant.velocity])
    (ellipse,) = SingleJoint(scenario.settings).barriers
    return ellipse.value(start) > 0 and _peer_problem(scenario.settings, NARROWED).holds(start)


def _run_paper(scenario: Scenario) -> Trace:
    return ClosedLoop(replace(scenario, settings=scenario.settings.changed(PAPER))).run(DURATION)


def _run_peer(scenario: Scenario, *, informed: bool = False, share: float = 1.0) -> Trace:
    settings, rig = scenario.settings, Rig(scenario)
    theta: Vector = scenario.theta if informed else load_robot(settings).prior.center
    step = joint_step(_peer_problem(settings, share), theta.tolist(), settings.upright)
    recorder, (low, high) = Recorder(rig), joint_limits(settings)[0].effort
    while rig.time < DURATION:
        sample, nominal = rig.measure(), min(max(scenario.nominal(rig.time)[0], low), high)
        command = step(np.array([*sample.position, *sample.velocity, nominal])).tolist()
        recorder.add_step([nominal], command)
        rig.send(command, sample.stamp)
        rig.step()
    return recorder.trace()


def _peer_problem(settings: Settings, share: float) -> BrakingLimits:
    """The peer's barriers, within this share of the range and of the velocity limits."""
    design = JointDesign(SingleJoint(settings), load_robot(settings).prior, settings)
    (low, high), (slowest, fastest), _ = joint_limits(settings)[0]
    inset = (1 - share) * (high - low) / 2
    limits = {
        "position_min": low + inset,
        "position_max": high - inset,
        "velocity_min": share * slowest,
        "velocity": share * fastest,
    }
    decelerations = np.array([curve.deceleration for curve in design.curves])
    return BrakingLimits(settings.changed({"limits": limits}), decelerations)
