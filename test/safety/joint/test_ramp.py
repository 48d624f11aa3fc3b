import copy
import itertools
import math
import random

import numpy as np
import pytest
from scipy.integrate import quad

from benchmark.adversaries.joint import hostile_joint
from benchmark.closed_loop import ClosedLoop
from benchmark.scores import chatter, reach
from raceb_ros.faults import Fault
from raceb_ros.models.loading import load_robot
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.safety.joint import slow_drive
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.guard import RATE_UNPROVEN, JointGuard
from raceb_ros.safety.joint.slow_drive import RampBounds
from raceb_ros.safety.ramp import acceleration_for, speed_gained
from raceb_ros.simulation.plants import JointPlant
from support.robots import JOINT, loop_of, pendulum, state

# A free mass. Each of CAUSES adds one thing to it, so that no other margin can cover for that one.
PLAIN = JOINT | {
    "prior.lower": [0, 0, 1, 0],
    "prior.upper": [0, 0, 1, 0],
    "limits.velocity": 2.0,
    "limits.effort_rate": 300.0,
    "bounds": {"disturbance": 0.0, "position_noise": 0.0, "velocity_noise": 0.0},
}
CAUSES = {
    "nothing": {},
    "delay": {"bounds.delay": 0.03, "limits.effort_rate": 2000.0},
    "gravity": {"prior.lower": [-15, 0, 1, 0], "prior.upper": [15, 0, 1, 0]},
    "slow gravity": {"prior.upper": [15, 0, 1, 0], "limits.effort_rate": 20.0},
    "damping": {"prior.upper": [0, 8, 1, 0]},
    "known damping": {"prior.lower": [0, 8, 1, 0], "prior.upper": [0, 8, 1, 0]},
    "negative damping": {"prior.lower": [0, -4, 1, 0], "limits.effort_rate": 60.0},
    "gain": {"prior.upper": [0, 0, 3, 0]},
    "gain and load": {"prior.upper": [0, 0, 3, 0], "bounds.disturbance": 6.0},
    "friction": {"prior.upper": [0, 0, 1, 6]},
    "known friction": {"prior.lower": [0, 0, 1, 6], "prior.upper": [0, 0, 1, 6]},
    "disturbance": {"bounds.disturbance": 6.0},
    "position noise": {"bounds.position_noise": 0.03},
    "velocity noise": {"bounds.velocity_noise": 0.2},
}


def design_of(changes):
    model, prior, settings = load_robot(pendulum(PLAIN).changed(changes))
    return JointDesign(model, prior, settings), prior


def in_safe_set(design, q, v):
    return min(design.curves[0].margin(q, v), design.curves[1].margin(-q, -v))


def highest_command(bounds, seen, old, efforts):
    """The upper hard bound for a command that is itself the highest within reach, and the room."""
    low, high = efforts
    for _ in range(30):
        middle = (low + high) / 2
        _, hard, room = bounds.sides(*seen, [old], (middle, middle))[0]
        low, high = (middle, high) if middle <= hard else (low, middle)
    return low, room


def test_speed_gained_is_the_integral_of_the_ramp():
    area, _ = quad(lambda t: min(max(7 - 50 * (t - 0.02), 0), 7), 0, 1, points=[0.02, 0.16])
    assert speed_gained(7, 0.02, 50) == pytest.approx(area)
    assert acceleration_for(area, 0.02, 50) == pytest.approx(7)


@pytest.mark.parametrize("cause", CAUSES)
def test_ramp_from_the_hard_bound_keeps_the_safe_set(cause):
    """One step of the proof, under the slowest drive and the latest commands."""
    chance, (design, prior) = random.Random(cause), design_of(CAUSES[cause])
    bounds, noise = RampBounds(design, prior), design.settings.bounds
    (upper, lower), (low, high) = design.curves, design.limits.effort
    horizon, rate, step, closest = design.timing.horizon, design.rate, 2.5e-4, math.inf
    for _ in range(150):
        q = upper.limit - np.ptp(design.limits.position) * chance.random() ** chance.choice([1, 5])
        v = upper.margin(q, 0.0) - 10 ** chance.uniform(-3, 0.3)
        seen = q - noise.position_noise[0], v - noise.velocity_noise[0]
        old = chance.choice([low, high, chance.uniform(low, high)])
        command, room = highest_command(bounds, seen, old, (low, high))
        held = max(old, command) if room > 0 else command  # Else earlier steps answer for `old`.
        theta = [chance.choice(ends) for ends in zip(prior.lower, prior.upper, strict=True)]
        plant = JointPlant(theta, 0.0, (q, v), lambda *_: noise.disturbance)
        for time in np.arange(step / 2, horizon + (command - low) / rate, step):
            if lower.margin(-plant.position[0], -plant.velocity[0]) < 0:
                break
            plant.advance([min(command + rate * (horizon - time), held)], 0.0, step)
            closest = min(closest, upper.margin(*plant.visited[-1]))
    assert -1e-6 <= closest < 0.01


@pytest.mark.parametrize("damping", [0.0, -4.0])
def test_tube_holds_the_fastest_motion_until_the_ramp_is_over(damping):
    unlimited = {"position_min": -1e3, "position_max": 1e3, "velocity": 1e3}
    noise = {"bounds.position_noise": 0.01, "bounds.velocity_noise": 0.2}
    design, _ = design_of(noise | {"prior.lower": [0, damping / 40, 1, 0], "limits": unlimited})
    plant = JointPlant([0, damping / 40, 1, 0], 0.0, (0.01, 1.2), lambda *_: [0.0])
    plant.advance([20.0], 0.0, design.timing.horizon + 30 / 300)
    real = np.array([*plant.position, *plant.velocity])
    assert (real - 1e-9 <= design.ramp_tube(1.0, 30.0)).all()
    assert design.ramp_tube(1.0, 30.0) == pytest.approx(real, rel=0.02)


@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.parametrize("top", [0.7, 20.0])
def test_hard_bounds_never_cross_at_the_lowest_rate_that_is_accepted(cause, top):
    top *= 2 if "gain" in cause else 1  # Or no rate would be accepted.
    slow, fast = 1.0, 1e5
    for _ in range(16):
        rate = math.sqrt(slow * fast)
        changes = CAUSES[cause] | {"limits.velocity": top}
        design, _ = design_of(changes | {"limits.effort_rate": rate})
        slow, fast = (slow, rate) if design.timing_slack() >= 0 else (rate, fast)
    design, prior = design_of(changes | {"limits.effort_rate": fast})
    assert design.timing_slack() >= 0
    bounds, (low, high), noise = (
        RampBounds(design, prior),
        design.limits.effort,
        design.settings.bounds,
    )
    for q in np.linspace(*design.limits.position, 9):
        speeds = np.linspace(-design.curves[1].margin(-q, 0), design.curves[0].margin(q, 0), 41)
        for v, near, slow in itertools.product(speeds, (-1, 1), (-1, 1)):
            seen = q + near * noise.position_noise[0], v + slow * noise.velocity_noise[0]
            upper, lower = bounds.sides(*seen, [low, high], (low, high))
            assert max(-lower[1], low) <= max(upper[1], low) or upper[1] >= high


@pytest.mark.parametrize("seed", range(16))
def test_promise_and_rate_hold_against_an_adversary(seed, monkeypatch):
    """Odd seeds get no help from the smooth bound, and lose their set every 0.3 s."""
    if seed % 2:
        barrier = slow_drive.RampBounds._barrier
        hard_only = lambda *arguments: (math.inf, *barrier(*arguments)[1:])  # noqa: E731
        monkeypatch.setattr(slow_drive.RampBounds, "_barrier", hard_only)
    scenario = hostile_joint(seed, rate_share=1.0)
    loop, (rate,), decisions = ClosedLoop(scenario), scenario.settings.limits.effort_rate, []
    while loop.rig.time < 2.0:
        if seed % 2 and loop.rig.time % 0.3 < 0.05:
            loop.filter.set_parameters(None, loop.rig.stamp)
        loop.step()
        decisions.append(loop.filter.decision)
    trace = loop.run(0.0)
    assert trace.excess(scenario.settings) <= 0
    assert trace.holds.all()
    assert loop.estimator.estimate.falsifications == 0
    assert loop.uncertified == 0
    stamps, commands = np.transpose([(each.stamp, *each.command) for each in decisions])
    assert (abs(np.diff(commands)) <= rate * np.diff(stamps) / 1e9 + 1e-12).all()
    assert min(each.margin[0] for each in decisions) >= 0


def test_slow_drive_passes_a_limit_if_its_rate_is_not_declared():
    loop = loop_of({"limits.effort_rate": 150.0, "limits.velocity": 1.0})
    loop.filter = SafetyFilter(pendulum({"limits.velocity": 1.0}))
    assert loop.run(3.0).excess(loop.rig.scenario.settings) > 0


@pytest.mark.parametrize(("rate", "speed"), [(1000.0, 2.9), (400.0, 2.6)])
def test_controller_keeps_its_room(rate, speed):
    loop = loop_of({"limits.effort_rate": rate})
    trace, settings = loop.run(5.0), loop.rig.scenario.settings
    assert trace.excess(settings) < 0
    assert reach(trace, settings) >= 0.96
    assert chatter(trace, settings) <= 0.025
    assert abs(trace.velocity).max() >= speed
    assert loop.uncertified == 0


def test_gentler_curves_keep_the_certificate_behind_a_slower_drive():
    designs = [
        JointDesign(*load_robot(pendulum({"limits.effort_rate": rate}))) for rate in (1e3, 350.0)
    ]
    assert designs[1].curves[0].deceleration < designs[0].curves[0].deceleration
    assert designs[1].timing_slack() >= 0


def test_drive_too_slow_to_prove_is_never_certified_and_is_steered_clear():
    loop = loop_of({"limits.effort_rate": 40.0})
    assert loop.run(3.0).excess(loop.rig.scenario.settings) < 0
    assert RATE_UNPROVEN in loop.filter.decision.reasons
    assert loop.filter.decision.state is FilterState.INFEASIBLE
    assert not loop.filter.decision.certified


def answer(guard, sample, nominal):
    """These states have no plant behind them, so the guard may need to be asked twice."""
    return guard.protect(sample, nominal) or guard.protect(sample, nominal)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("forget", ["restart", "distrust"])
def test_nothing_is_proven_while_an_unknown_torque_could_pass_the_limit(side, forget):
    design, prior = design_of({"limits.position_min": -50.0, "limits.position_max": 50.0})
    guard = JointGuard(design, prior)
    for first in (0, 100):
        faults = [answer(guard, state(first + i, 0.0, 1.7 * side), [0.0])[2] for i in range(100)]
        waited = faults.index(None)
        assert set(faults[:waited]) == {Fault.NOT_YET_INSIDE}
        assert set(faults[waited:]) == {None}
        # The torque that is left, at worst, takes 0.3 rad/s to ramp down.
        left = 20 - 300 * 0.002 * waited
        assert 0.26 < left * 0.006 + left**2 / 600 <= 0.3
        getattr(guard, forget)()


@pytest.mark.parametrize(
    ("earlier", "in_flight"),
    [
        ([0.0] * 100, 0.0),
        ([0.0] * 100 + [8.0] * 2 + [0.0] * 15, 8.0),  # It can act until 32 ms after its state.
        ([0.0] * 100 + [8.0] * 2 + [0.0] * 19, 0.0),
        ([0.0] * 3, 20.0),  # The torque before the first command is unknown.
    ],
)
def test_torque_that_may_still_act_counts_as_speed(earlier, in_flight):
    wide = {"limits.position_min": -50.0, "limits.position_max": 50.0}
    design, prior = design_of(CAUSES["delay"] | wide)
    guard = JointGuard(design, prior)
    for step, nominal in enumerate(earlier):
        assert answer(guard, state(step), [nominal])[2] is None
    (command,), _, _ = answer(guard, state(len(earlier), 0.0, 1.5), [20.0])
    room = 2.0 - 1.5 - in_flight * design.timing.horizon
    assert command == pytest.approx(design.timing.gain * room, abs=0.03)


def test_distrust_changes_no_command_once_the_start_is_forgotten():
    design, prior = design_of({})
    guards = JointGuard(design, prior), JointGuard(design, prior)
    for step in range(200):
        commands = [answer(guard, state(step, 0.78, 0.0), [20.0])[0] for guard in guards]
        guards[1].distrust()
    assert commands[1] == pytest.approx(commands[0], abs=1e-6)


@pytest.mark.parametrize("method", ["certified", "paper"])
def test_command_stays_within_reach_across_a_gap_and_a_clock_set_back(method):
    safety = SafetyFilter(pendulum({"limits.effort_rate": 1000.0, "method": method}))
    commands = []
    for step, nominal in [(0, 0.0), (1, 1.5), (2, 9.0), (4, -9.0), (-400, 9.0)]:
        safety.set_nominal([nominal], state(step).stamp)
        commands += safety.step(state(step), state(step).stamp).command
    assert commands == pytest.approx([0.0, 1.5, 3.5, -0.5, 1.5])


@pytest.mark.parametrize("limits", [{"velocity": 4.0}, {"velocity": []}])
def test_joint_with_no_position_limit_is_certified_and_gets_up_to_speed(limits):
    free = {"position_min": -math.inf, "position_max": math.inf, "effort_rate": 1000.0}
    loop = loop_of({"limits": limits | free})
    trace = loop.run(2.0)
    assert 3.8 < trace.highest[1] <= (limits["velocity"] or math.inf)
    assert loop.uncertified == 0


@pytest.mark.parametrize("start", [1.1, -1.1])
def test_start_outside_is_steered_back_and_then_certified(start):
    loop = loop_of({"sim.position": start, "sim.nominal": "zero", "limits.effort_rate": 500.0})
    trace = loop.run(3.0)
    assert np.abs(trace.position).max() < 1.11
    assert np.abs(trace.velocity).max() < 1.0
    assert loop.filter.decision.certified


@pytest.mark.parametrize("rate", [1e-300, 1e-3, 1e9])
def test_absurd_rate_gives_a_finite_command(rate):
    loop = loop_of({"limits.effort_rate": rate, "input_source": "command"})
    assert np.isfinite(loop.run(0.3).command).all()
    assert not loop.filter.failure


def test_infinite_rate_is_the_same_as_none():
    unset, infinite = (loop_of({"limits.effort_rate": x}).run(1.0) for x in ([], math.inf))
    assert (unset.command == infinite.command).all()


@pytest.mark.parametrize("rate", [[], 1000.0])
def test_margin_is_not_negative_where_noise_alone_puts_a_proven_state_outside(rate):
    guard = SafetyFilter(pendulum({"limits.effort_rate": rate, "limits.velocity": 2.0}))._guard
    answer(guard, state(0), [0.0])
    copied = copy.deepcopy(guard)
    assert answer(guard, state(1, 0.0, 2.005), [0.0])[1:] == ((0.0,), None)
    outside = answer(copied, state(1, 0.0, 2.02), [0.0])
    assert outside[1:] == (pytest.approx((-0.02,)), Fault.OUTSIDE)
