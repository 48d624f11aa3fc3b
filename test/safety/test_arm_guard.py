import json

import numpy as np
import pytest

from support.arms import arm, random_arm, true_acceleration  # isort: split

from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.safety.arm.barriers import _curve
from raceb_ros.safety.braking_curve import BrakingCurve
from raceb_ros.safety.check import check
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.simulation.arm_plant import ArmPlant
from raceb_ros.simulation.closed_loop import ClosedLoop
from raceb_ros.simulation.hostile_arm import hostile_arm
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


@pytest.mark.parametrize("distance", [-1.0, -0.01, 0.0, 0.01, 3.0, np.inf])
def test_compiled_braking_curve_equals_the_single_joints(distance):
    plain = BrakingCurve(0.0, 9.0, deceleration=5.0, alpha=20.0, return_speed=0.5).speed(distance)
    assert _curve(distance, 5.0, (0.002, 90.0, 20.0, 0.5)) == pytest.approx(plain)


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
    # The motors saturate while they get the arm moving. After that they only steer.
    assert loop.states[FilterState.RECOVERING] > loop.states[FilterState.INFEASIBLE]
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


def test_check_says_how_much_room_gravity_compensation_needs():
    compensated = {"drives.gravity_compensation": True}
    (warning,) = check(arm("ours", compensated)).warnings
    allowed = json.loads(warning[warning.index("[") : -1])
    # Stretched out, the links weigh 9.81 × (1.5 × 0.175 + 0.5 + 0.4 × 0.69) = 10.2 N·m.
    assert allowed[1] == pytest.approx(60 - 10.2, abs=0.2)
    assert check(arm("ours", compensated | {"limits.effort": allowed})).warnings == []


def test_check_says_when_light_links_make_the_horizon_too_long():
    (warning,) = check(arm("panda", {"drives.rotor_inertia": 0})).warnings
    assert "drives.rotor_inertia" in warning
