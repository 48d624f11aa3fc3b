import random

import numpy as np
import pytest

from support.arms import arm, random_arm, true_acceleration  # isort: split

from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.safety.arm.error_bound import ErrorBound
from raceb_ros.safety.arm.guard import ArmGuard
from raceb_ros.safety.check import check
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.simulation.arm_plant import ArmPlant
from raceb_ros.simulation.closed_loop import ClosedLoop
from raceb_ros.simulation.hostile_arm import hostile_arm, random_theta
from raceb_ros.simulation.scenario import from_settings

EMPTY_HANDED = [0.0] * 10 + list(arm().sim.theta[10:])


def loop_of(changes=None, **options):
    return ClosedLoop(from_settings(arm("ours", changes)), **options)


def excess(loop):
    return loop.run(0).excess(loop.rig.scenario.settings)


@pytest.mark.parametrize("case", [*range(8), "ours", "panda", "ur5"])
def test_promise_holds_against_an_adversary(case):
    loop = ClosedLoop(
        hostile_arm(arm(case), 2) if isinstance(case, str) else hostile_arm(random_arm(case), case)
    )
    trace = loop.run(1.5)
    assert excess(loop) <= 0
    assert trace.holds.all()
    assert loop.estimator.estimate.falsifications == 0
    assert loop.states[FilterState.INFEASIBLE] <= 0.01 * len(trace.time)


@pytest.mark.parametrize("seed", range(60))
def test_error_bound_holds_over_the_whole_tube_and_set(seed):
    """With a set of one point and no friction, only the tube's terms stand between the two."""
    chance = np.random.default_rng(seed)
    bare = {"bounds.disturbance": 0, "friction": {"coulomb": 0, "coulomb_max": 0}}
    model = Arm(random_arm(seed, bare if seed % 3 else {}))
    theta, prior = random_theta(model, random.Random(seed)), model.unknowns.prior
    box, bounds, count = (
        prior if seed % 2 else Box(theta, theta),
        model.settings.bounds,
        len(model.revolute),
    )
    horizon, plant = 0.003, ArmPlant(model, theta, np.zeros(2 * count), None)
    bound, tried = ErrorBound(model, box, horizon, chance.choice([1.0, 50.0])), 0
    for _ in range(10):
        position, velocity, wanted = chance.normal(size=(3, count)) * 10 ** chance.uniform(
            -1, [[0], [0.5], [2]]
        )
        found = bound.predict(position, velocity)
        error = found.error(wanted[None], np.abs(wanted))
        if not (np.abs(wanted) + found.give * error < found.give * found.tube).all():
            found = ErrorBound(
                model, box, horizon, 2 * (error + (np.abs(wanted) / found.give).max())
            )
            found = found.predict(position, velocity) if np.isfinite(error) else None
            error = found and found.error(wanted[None], np.abs(wanted))
            if not (
                found and (np.abs(wanted) + found.give * error < found.give * found.tube).all()
            ):
                continue
        tried += 1
        torque = found.bias + np.linalg.solve(found.mobility, wanted)
        for near, slow, push, way in chance.choice([-1.0, 1.0], (30, 4, count)):
            stray = way / np.sqrt(way @ model.inertia(position) @ way) * error
            start = velocity + slow * bounds.velocity_noise
            end = start + horizon * (wanted + stray)
            pose = position + near * bounds.position_noise + horizon * (start + end) / 2
            miss = true_acceleration(plant, pose, end, torque + push * bounds.disturbance) - wanted
            assert np.sqrt(miss @ model.inertia(position) @ miss) <= error + 1e-5
    assert tried


@pytest.mark.parametrize("seed", range(20))
def test_certified_torques_keep_the_limits_with_no_help_from_the_barriers(seed):
    """Creep up to each limit until the certificate only just holds, then do the worst."""
    chance, model = np.random.default_rng(seed), Arm(random_arm(seed, {"bounds.stamp": 1e-9}))
    guard, theta = ArmGuard(model), random_theta(model, random.Random(seed))
    guard.use(ParameterSet.from_box(Box(theta, theta)))
    limits, bounds, count = model.settings.limits, model.settings.bounds, len(model.revolute)
    for joint in range(count):
        side, unit = chance.choice([-1.0, 1.0]), np.eye(count)[joint]
        by_position = np.isfinite(limits.position_max[joint]) and chance.random() < 0.5
        far = (limits.position_max[joint], 0.2) if by_position else (0.0, limits.velocity[joint])

        def attempt(share, far=far, toward=side * unit):
            position, velocity = (share * value * toward for value in far)
            found = guard.bound.predict(position, velocity)
            torques = [found.bias + np.linalg.solve(found.mobility, a * toward) for a in (3, -3)]
            return (
                guard.proves(Sample(1, position, velocity), found, torques),
                position,
                velocity,
                torques,
            )

        low, high = 0.0, 1.01
        assert attempt(low)[0]
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if attempt(middle)[0] else (low, middle)
        _, position, velocity, torques = attempt(low)
        start = np.append(
            position + side * np.array(bounds.position_noise),
            velocity + side * np.array(bounds.velocity_noise),
        )
        plant = ArmPlant(
            model, theta, start, lambda *_, push=side * unit: push * bounds.disturbance
        )
        plant.advance(torques[0], 0.0, guard.timing.horizon)
        assert (np.abs(plant.visited) <= limits.position_max + limits.velocity).all()


def test_every_joint_reaches_nine_tenths_of_its_range_after_learning():
    loop = loop_of()
    limits = loop.rig.scenario.settings.limits
    for torque in (limits.effort, limits.effort_min):
        loop.rig.scenario.nominal = lambda _time, torque=torque: torque
        trace = loop.run(3.5)
    assert (np.ptp(trace.position, axis=0) >= 0.9 * 2 * np.array(limits.position_max)).all()
    assert excess(loop) < 0


def test_wrong_payload_taken_as_certain_passes_a_limit():
    def run(believed):
        loop = loop_of({"sim.position": [0, 1.2, 0.2, 0], "timeouts.estimate": 9}, learn=False)
        loop.filter.set_parameters(ParameterSet.from_box(Box(believed, believed)), loop.rig.stamp)
        loop.run(1.5)
        return excess(loop)

    assert run(EMPTY_HANDED) > 0
    assert run(arm().sim.theta) < 0


@pytest.mark.parametrize("reset", [True, False])
def test_picking_up_a_payload_is_safe_after_a_reset_and_reported_without(reset):
    loop = loop_of({"sim.theta": EMPTY_HANDED, "sim.position": [2, 1.2, 0.2, 0]})
    loop.run(2.0)
    assert loop.estimator.estimate.parameters.box.upper[0] < 0.5
    if reset:
        loop.filter.set_parameters(loop.estimator.reset().parameters, loop.rig.stamp)
    loop.run(0.3)
    scenario, before = loop.rig.scenario, loop.uncertified
    scenario.theta[:] = arm().sim.theta
    scenario.plant.load(scenario.theta)
    trace = loop.run(2.0)
    assert loop.estimator.estimate.parameters.box.lower[0] > 0.5
    if reset:
        assert excess(loop) < 0
        assert trace.holds.all()
        assert loop.uncertified == before
    assert (loop.estimator.estimate.falsifications == 0) == reset
    assert (loop.uncertified == before) == reset


def test_safe_nominal_passes_bit_for_bit_and_is_certified_once_the_delay_is_over():
    safety, position = SafetyFilter(arm()), [0.0, 0.3, 0.4, 0.1]
    nominal = [0.1 + 0.2, -5.5, -np.pi, -0.0]
    decisions = []
    for stamp in (10**9, 10**9 + 2_000_000):
        safety.set_nominal(nominal, stamp)
        decisions.append(safety.step(Sample(stamp, position, [0.0] * 4), stamp))
        assert list(map(float.hex, decisions[-1].command)) == list(map(float.hex, nominal))
    assert [each.certified for each in decisions] == [False, True]


def test_start_outside_is_steered_back_gently_and_then_certified():
    loop = loop_of({"sim.position": [2.7, -1.7, 0, 0], "sim.nominal": "zero"})
    loop.step()
    assert not loop.filter.decision.certified
    trace = loop.run(1.0)
    assert loop.states[FilterState.RECOVERING] > 10 * loop.states[FilterState.INFEASIBLE]
    assert (np.abs(trace.position[:, :2]).max(axis=0) < [2.701, 1.701]).all()
    assert np.abs(trace.velocity[:100, :2]).max() < 1.5
    assert loop.filter.decision.certified


def test_hopeless_state_brakes_with_full_torque_and_says_so():
    safety = SafetyFilter(arm())
    safety.set_nominal([0, 60, 0, 0], 1)
    decision = safety.step(Sample(1, [0, 1.49, 0, 0], [0, 2.4, 0, 0]), 1)
    assert decision.command[1] == pytest.approx(-60)
    assert (decision.state, decision.certified) == (FilterState.INFEASIBLE, False)
    assert Fault.INFEASIBLE.value in decision.reasons


@pytest.mark.parametrize("size", [1e3, 1e8])
def test_absurd_state_still_gives_a_command_within_the_torque_limits(size):
    decision = SafetyFilter(arm()).step(Sample(1, [size] * 4, [size, -size, size, 0]), 1)
    assert (np.abs(decision.command) <= [30, 60, 30, 12]).all()
    assert not decision.certified


def test_osqp_gives_the_same_commands_as_daqp():
    first, second = (
        loop_of({"filter.solver": solver}, learn=False).run(0.2).command
        for solver in ("daqp", "osqp")
    )
    assert first == pytest.approx(second, abs=1e-3)


def test_check_reports_a_pose_that_the_torque_limit_cannot_hold():
    assert check(arm()).warnings == []
    (warning,) = check(arm("ours", {"limits.effort": [30, 20, 30, 12]})).warnings
    assert 'cannot hold joint "shoulder"' in warning
    pose = np.array(warning[warning.index("[") + 1 : warning.index("]")].split(","), float)
    heaviest = np.append(2.0, np.zeros(17))
    plant = ArmPlant(Arm(arm()), heaviest, np.zeros(8), None)
    side = np.sign(pose[1])
    # The other joints cannot help: with the elbow and wrist held, the shoulder still falls.
    free = np.array([true_acceleration(plant, pose, 0, torque) for torque in (0, *np.eye(4))])
    holding = np.linalg.solve(free[1:] - free[0], -free[0])
    assert -side * holding[1] > 20


def test_check_says_when_light_links_make_the_horizon_too_long():
    (warning,) = check(arm("panda", {"drives.rotor_inertia": 0})).warnings
    assert "drives.rotor_inertia" in warning
