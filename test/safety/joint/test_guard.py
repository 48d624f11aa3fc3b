import math
import random

import numpy as np
import pytest

from benchmark.adversaries.joint import hostile_joint
from benchmark.closed_loop import ClosedLoop
from benchmark.scores import chatter, reach
from raceb_ros.faults import Fault
from raceb_ros.models.loading import load_robot
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.safety.joint.design import JointDesign
from raceb_ros.safety.joint.drift import JointDrift
from raceb_ros.safety.joint.guard import JointGuard
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet, Zonotope
from raceb_ros.simulation.plants import JointPlant
from support.robots import JOINT, loop_of, pendulum, state


@pytest.mark.parametrize("seed", range(24))
def test_promise_holds_against_an_adversary(seed):
    scenario = hostile_joint(seed)
    loop = ClosedLoop(scenario)
    trace = loop.run(2.0)
    assert trace.excess(scenario.settings) <= 0
    assert trace.holds.all()
    assert loop.estimator.estimate.falsifications == 0
    assert loop.uncertified == 0


def test_adversary_wins_if_the_delay_is_not_declared():
    def excess(seed):
        scenario = hostile_joint(seed)
        scenario.settings = scenario.settings.changed({"bounds.delay": 0})
        return ClosedLoop(scenario).run(2.0).excess(scenario.settings)

    assert any(excess(seed) > 0 for seed in range(24))


def hard_ceiling(guard, position, velocity, acting):
    """The upper hard bound that the guard finds while it has sent only the torque ``acting``."""
    sides = []
    guard.restart()
    guard._in_flight.add(0, acting)
    guard._side = lambda *given: sides.append(JointGuard._side(guard, *given)) or sides[-1]
    guard.protect(Sample(0, [position], [velocity]), [0.0])
    return sides[0][1]


@pytest.mark.parametrize("seed", range(40))
def test_any_torque_within_the_hard_bounds_keeps_the_safe_set(seed):
    """One step of the proof, with no help from the smooth bound and the worst of everything."""
    chance, scenario = random.Random(seed), hostile_joint(seed)
    model, prior, settings = load_robot(scenario.settings)
    design, bounds, theta = JointDesign(model, prior, settings), settings.bounds, scenario.theta
    guard, (upper, _) = JointGuard(design, prior), design.curves
    guard.use(ParameterSet.from_box(Box(theta, theta)))
    low, high = design.limits.effort
    for _ in range(60):
        position = upper.limit - np.ptp(design.limits.position) * chance.random() ** 4
        velocity = upper.margin(position, 0.0) - 10 ** chance.uniform(-4, 0)
        old = chance.choice([low, high, chance.uniform(low, high)])
        seen = position - bounds.position_noise[0], velocity - bounds.velocity_noise[0]
        torque = min(max(hard_ceiling(guard, *seen, old), low), high)
        plant = JointPlant(
            theta, settings.upright, (position, velocity), lambda *_: bounds.disturbance
        )
        delay = chance.choice([1e-9, design.timing.delay])
        plant.advance([old], 0.0, delay)
        if min(upper.margin(*visited) for visited in plant.visited) < 0:
            continue  # The step before would not have allowed the old command.
        plant.advance([torque], 0.0, design.timing.horizon - delay)
        assert min(upper.margin(*visited) for visited in plant.visited) >= -1e-9


@pytest.mark.parametrize("seed", range(20))
def test_drift_bounds_hold_over_the_whole_tube_and_set(seed):
    chance = np.random.default_rng(seed)
    model, prior, settings = load_robot(pendulum(JOINT | {"upright": chance.uniform(-0.2, 0.2)}))
    zonotope = Zonotope(prior.center, prior.radius[:, None] * chance.uniform(-0.2, 0.2, (4, 5)))
    drift = JointDrift(model, ParameterSet(zonotope, zonotope.box()), 0.4)
    position, velocity, travel, change = chance.normal(), chance.normal(), 0.05, 0.5
    least, most = drift.bounds(position, velocity, travel, change)
    gravity, damping, _, coulomb = zonotope.center[:, None] + zonotope.generators @ chance.choice(
        [-1, 1], (5, 2000)
    )
    q, v, d = [[position], [velocity], [0]] + chance.choice([-1, 1], (3, 2000)) * [
        [travel],
        [change],
        [0.4],
    ]
    drift = gravity * np.sin(q - settings.upright) - damping * v - coulomb * np.sign(v) + d
    assert least <= drift.min()
    assert drift.max() <= most


@pytest.mark.parametrize("seed", range(100))
def test_drift_by_binary_search_equals_the_plain_support_function(seed):
    chance = np.random.default_rng(seed)
    model, prior, _ = load_robot(pendulum(JOINT if seed % 2 else {}))
    shape = (len(model.names), chance.integers(1, 40))
    generators = chance.normal(size=shape) * chance.choice([0.0, -0.0, 1.0, 1.0], shape)
    zonotope = Zonotope(prior.center, generators)
    box = Box(prior.center - 9 * chance.random(), prior.center + 9 * chance.random())
    drift = JointDrift(model, ParameterSet(zonotope, box), 0.0)
    for position, velocity in chance.normal(size=(20, 2)) * chance.choice([0, 1, 1], (20, 2)):
        row = np.array([math.sin(position), -velocity, 0, -np.sign(velocity)])[: shape[0]]
        sticking = box.magnitude[3] if seed % 2 and not velocity else 0
        plain = [
            side * (min(zonotope.support(side * row), box.support(side * row)) + sticking)
            for side in (-1, 1)
        ]
        assert drift.bounds(position, velocity, 0.0, 0.0) == pytest.approx(plain, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_command_equals_the_plain_formulas_of_the_theory(seed):
    chance, (model, prior, settings) = random.Random(seed), load_robot(hostile_joint(seed).settings)
    design, bounds = JointDesign(model, prior, settings), settings.bounds
    drift = JointDrift(model, ParameterSet.from_box(prior), bounds.disturbance[0])
    (delay, horizon, gain, _), (low, high) = design.timing, design.limits.effort
    gains = [model.with_known(corner)[2] for corner in (prior.lower, prior.upper)]

    def bounds_on(side, q, v):
        curve, (travel, change) = design.curves[side < 0], design.tube(abs(v))
        worst = side * drift.bounds(q, v, travel, change)[side > 0]
        pushed = worst + max(side * g * u for g in gains for u in (low, high))
        fastest = side * v + bounds.velocity_noise[0] + delay * max(pushed, 0)
        to_curve = curve.speed(curve.limit - side * q - travel) - fastest
        to_top, braking = curve.top_speed - fastest, curve.braking(side * v + change)
        smooth = min(gain * to_curve - braking, gain * to_top)
        hard = -braking if to_curve <= 0 else max(min(to_curve, to_top), 0) / horizon
        return [side * min((a - worst) / g for g in gains) for a in (smooth, hard)]

    for _ in range(100):
        q, nominal = chance.uniform(*design.limits.position), chance.uniform(low, high)
        v = chance.uniform(-design.curves[1].margin(-q, 0), design.curves[0].margin(q, 0))
        (floor, hard_floor), (ceiling, hard_ceiling) = bounds_on(-1, q, v), bounds_on(1, q, v)
        smooth = np.clip(nominal, floor, ceiling) if floor <= ceiling else (floor + ceiling) / 2
        plain = np.clip(smooth, *np.clip([hard_floor, hard_ceiling], low, high))
        command, _, _ = JointGuard(design, prior).protect(state(0, q, v), [nominal])
        assert command[0] == pytest.approx(plain, abs=1e-9)


def test_reference_scenario_gives_reach_without_chatter():
    loop = loop_of()
    trace, settings = loop.run(20.0), loop.rig.scenario.settings
    assert trace.excess(settings) < 0
    assert reach(trace, settings) >= 0.95
    assert chatter(trace, settings) <= 0.025
    assert (loop.estimator.estimate.parameters.box.radius <= [0.25, 0.2]).all()


def test_safe_nominal_passes_bit_for_bit():
    safety = SafetyFilter(pendulum())
    for step, torque in enumerate([0.1 + 0.2, -0.0, 5e-324, -math.pi, 20.0]):
        safety.set_nominal([torque], state(step).stamp)
        decision = safety.step(state(step), state(step).stamp)
        assert decision.command[0].hex() == torque.hex()
        assert decision.state is FilterState.PASSING


def test_asymmetric_limits_are_each_reached_and_kept():
    limits = {"position_min": -0.2, "position_max": 1.0, "velocity": 1.5, "velocity_min": -0.7}
    loop = loop_of({"limits": limits | {"effort": 12.0, "effort_min": -25.0}})
    trace = loop.run(5.0)
    assert [trace.lowest[0], trace.highest[0]] == pytest.approx([-0.2, 1.0], abs=0.1)
    # The prior's spread in acceleration, over the gain of 30 /s, is the most speed held back.
    held_back = (20 * math.sin(1.0) + 5 * 1.5) / 30
    assert 1.5 - held_back < trace.highest[1]
    assert trace.lowest[1] == pytest.approx(-0.7, abs=0.1)
    assert trace.excess(loop.rig.scenario.settings) < 0
    assert -25 <= trace.command.min() < trace.command.max() <= 12


def test_joint_with_no_position_limit_keeps_its_speed_limit():
    limits = {"position_min": -math.inf, "position_max": math.inf, "velocity": 4.0}
    loop = loop_of({"limits": limits})
    trace = loop.run(4.0)
    assert 3.8 < trace.highest[1] <= 4
    assert trace.highest[0] > 2 * math.pi
    assert loop.uncertified == 0


@pytest.mark.parametrize("start", [1.1, -1.1])
def test_start_outside_is_steered_back_gently_and_then_certified(start):
    loop = loop_of({"sim.position": start, "sim.nominal": "zero"})
    loop.step()
    assert loop.filter.decision.state is FilterState.RECOVERING
    assert not loop.filter.decision.certified
    trace = loop.run(2.0)
    assert np.abs(trace.position).max() < 1.101
    assert np.abs(trace.velocity).max() < 1.0
    assert abs(trace.position[-1, 0]) < math.pi / 4
    assert loop.filter.decision.certified


@pytest.mark.parametrize("side", [1, -1])
def test_hopeless_state_brakes_fully_and_says_so(side):
    safety = SafetyFilter(pendulum({"limits.effort": 12.0}))
    safety.set_nominal([12.0 * side], state(0).stamp)
    decision = safety.step(state(0, 0.78 * side, 8.0 * side), state(0).stamp)
    assert decision.command == (-12.0 * side,)
    assert (decision.state, decision.certified) == (FilterState.INFEASIBLE, False)
    assert Fault.INFEASIBLE.value in decision.reasons
