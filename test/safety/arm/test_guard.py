import itertools

import numpy as np
import pytest

from support.arms import arm, random_arm  # isort: split

from benchmark.adversaries.arm import hostile_arm
from benchmark.closed_loop import ClosedLoop
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.safety.arm.guard import ArmGuard
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.settings import Settings
from raceb_ros.simulation.scenario import from_settings
from support.robots import ARM_TIMING

EMPTY_HANDED = [0.0] * 10 + list(arm().sim.theta[10:])


def loop_of(changes=None, **options):
    return ClosedLoop(
        from_settings(arm("ours", {"sim.nominal": "push"} | (changes or {}))), **options
    )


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
    assert loop.estimator.estimate.falsifications == loop.alarms == 0
    assert loop.states[FilterState.INFEASIBLE] <= 0.01 * len(trace.time)


def test_every_joint_reaches_nine_tenths_of_its_range_after_learning():
    loop = loop_of()
    limits = loop.rig.scenario.settings.limits
    for torque in (limits.effort, limits.effort_min):
        loop.rig.scenario.nominal = lambda _time, torque=torque: torque
        trace = loop.run(3.5)
    assert (np.ptp(trace.position, axis=0) >= 0.9 * 2 * np.array(limits.position_max)).all()
    assert excess(loop) < 0


def test_wrong_payload_taken_as_certain_passes_a_limit_unless_the_states_give_it_away():
    def run(believed, changes=None):
        loop = loop_of({"sim.position": [0, 1.2, 0.2, 0], "timeouts.estimate": 9}, learn=False)
        loop.filter._settings = loop.filter._settings.changed(changes or {})
        loop.filter.set_parameters(ParameterSet.from_box(Box(believed, believed)), loop.rig.stamp)
        loop.run(1.5)
        return excess(loop)

    assert run(EMPTY_HANDED, {"filter.shadow": True}) > 0  # A shadow does not check its states.
    assert run(EMPTY_HANDED) < 0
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
    safety, position = SafetyFilter(arm("ours", ARM_TIMING)), [0.0, 0.3, 0.4, 0.1]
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


def cruising(changes=None):
    """A loop that has learned its light payload, and whose wrist is near its speed limit."""
    loop = loop_of({"sim.theta": EMPTY_HANDED} | (changes or {}))
    loop.run(2.0)
    while abs(loop.rig.scenario.plant.velocity[3]) < 0.7 * 3:
        loop.step()
        assert loop.rig.time < 12
    return loop


def test_wider_set_is_entered_slowly_and_the_status_says_when_that_is_done():
    loop = cruising()
    before, named = loop.uncertified, []
    loop.filter.set_parameters(loop.estimator.reset().parameters, loop.rig.stamp)
    for _ in range(150):
        named.append(Fault.WIDENING.value in loop.filter.status().reasons)
        loop.step()
    assert [key for key, _ in itertools.groupby(named)] == [True, False]
    assert loop.filter._guard.stages.scene.model.payload[0].heaviest == arm().payload.mass_max
    assert loop.uncertified == before
    assert excess(loop) < 0


def test_wider_set_that_comes_with_a_doubt_is_used_at_once():
    loop = cruising()
    prior = loop.estimator.reset().parameters
    doubted = ParameterSet(prior.zonotope, prior.box, doubt=Fault.FALSIFIED.value)
    loop.filter.set_parameters(doubted, loop.rig.stamp)
    assert loop.filter.status().reasons == (Fault.FALSIFIED.value,)
    assert loop.filter._guard.stages.scene.model.payload[0].heaviest == arm().payload.mass_max


def test_wider_set_that_the_arm_can_never_bear_is_in_use_when_the_hold_ends():
    """Stretched out, the shoulder can hold the empty arm but not the heaviest payload."""
    changes = {"limits.effort": [30, 15, 30, 12], "estimator.reset_hold": 0.2}
    settings = arm("ours", changes | {"bounds.stamp": 0.002, "bounds.delay": 0.002})
    safety, named = SafetyFilter(settings), []
    for tick in range(100):
        now = 10**9 + tick * 4_000_000
        if tick in {0, 10}:
            box = Box(EMPTY_HANDED, EMPTY_HANDED) if tick == 0 else safety._prior
            safety.set_parameters(ParameterSet.from_box(box), now)
        decision = safety.step(Sample(now, [0, 1.3, 0, 0], [0.0] * 4), now)
        named.append(Fault.WIDENING.value in decision.reasons)
    assert sum(named) == pytest.approx(0.2 / 0.004, abs=2)
    assert not named[-1]
    assert not decision.certified


def test_learning_lets_the_arm_brake_later():
    def capacity(box):
        safety = SafetyFilter(arm("panda"))
        safety.set_parameters(ParameterSet.from_box(box(safety._prior)), 1)
        decision = safety.step(Sample(1, [0, 0.9, 0, -1.0, 0, 1.8, 0], [0, 1.0, 0, 0, 0, 0, 0]), 1)
        return safety._guard.stages.scene.braking.summary[0].capacity, decision.margin[1]

    (on_prior, narrow), (learned, wide) = (
        capacity(lambda box: box),
        capacity(lambda box: Box(0 * box.lower, 0 * box.lower)),
    )
    assert learned > 2 * on_prior
    assert wide >= narrow


def test_one_joint_is_slowed_so_that_it_cannot_fling_another_past_its_limit():
    """At the turn's speed limit, holding the slide in would take 100 times its force limit."""

    def link(name, mass):
        inertia = 'ixx="0.1" iyy="0.1" izz="0.1" ixy="0" ixz="0" iyz="0"'
        inertial = f'<inertial><mass value="{mass}"/><inertia {inertia}/></inertial>'
        return f'<link name="{name}">{inertial}</link>'

    urdf = f"""<robot name="polar"><link name="base"/>{link("hub", 1)}{link("tip", 3)}
      <joint name="turn" type="continuous"><parent link="base"/><child link="hub"/>
        <axis xyz="0 0 1"/><limit velocity="20" effort="60"/></joint>
      <joint name="slide" type="prismatic"><parent link="hub"/><child link="tip"/>
        <axis xyz="1 0 0"/><limit lower="0.2" upper="1" velocity="1" effort="16"/></joint>
    </robot>"""
    settings = Settings.from_mapping(
        {
            "model": "arm", "urdf": urdf, "joints": ["turn", "slide"], "input_source": "command",
            "payload": {"frame": "tip", "mass_max": 1.0},
            "bounds": {"period": 0.004, "delay": 0.004, "disturbance": 0.1},
            "sim": {"theta": [1.0], "position": [0, 0.3], "rate": 250.0, "delay": 0.004},
        }
    )  # fmt: skip
    loop = ClosedLoop(from_settings(settings))
    loop.rig.scenario.nominal = lambda _time: [60.0, 16.0]
    trace = loop.run(4.0)
    assert excess(loop) < 0
    # At the end of the slide, 4 kg × 1 m × (2 rad/s)² is all of its force.
    assert 1.7 < trace.velocity[-1, 0] * np.sqrt(trace.position[-1, 1]) < 2


@pytest.mark.parametrize("seed", range(4))
def test_certified_is_never_true_with_a_negative_margin(seed):
    model, chance, seen = Arm(random_arm(seed)), np.random.default_rng(seed), set()
    limits, guard = model.settings.limits, ArmGuard(model)
    ends = np.minimum(limits.position_max, 2)
    for tick in range(300):
        position, velocity = chance.uniform(-1.03, 1.03, (2, len(ends))) * [ends, limits.velocity]
        guard.restart()
        for now in range(tick * 10**7 + 1, (tick + 1) * 10**7, 2_000_000):
            sample = Sample(now, position, velocity)  # Made up, so it may need a second asking.
            _, margin, fault = guard.protect(sample, 0 * ends) or guard.protect(sample, 0 * ends)
            seen.add((fault is None, min(margin) >= 0))
    assert seen >= {(True, True), (False, False)}
    assert (True, False) not in seen


def test_commands_keep_within_the_rate_and_the_limits_hold_behind_it():
    def run(told):
        loop = loop_of(ARM_TIMING | {"limits.effort_rate": 300.0})
        if not told:
            loop.filter = SafetyFilter(arm("ours", ARM_TIMING))
        return loop, loop.run(5.0)

    loop, trace = run(told=True)
    assert (
        np.abs(np.diff(trace.command, axis=0)) <= 300 * np.diff(trace.time)[:, None] + 1e-9
    ).all()
    assert excess(loop) < 0
    assert trace.certified[trace.time > 0.5].mean() >= 0.99
    assert trace.top_speeds(loop.rig.scenario.settings).min() > 0.5
    assert excess(run(told=False)[0]) > 0


@pytest.mark.parametrize(("rate", "unsure"), [([], 0.015), (1000.0, 0.010 + 120 / 1000)])
def test_late_state_withholds_the_certificate_until_the_drive_must_have_caught_up(rate, unsure):
    timing = {"bounds.period": 0.005, "bounds.delay": 0.010, "limits.effort_rate": rate}
    loop = loop_of(timing | {"sim.nominal": "zero", "sim.position": [0, 0, 0, 0]})
    loop.run(0.5)
    step, late, before = loop.filter.step, loop.rig.stamp, loop.uncertified
    loop.filter.step = lambda sample, now: step(sample, now + 20_000_000 * (now == late))
    loop.run(0.5)
    assert unsure <= (loop.uncertified - before) * 0.004 <= unsure + 0.025


def test_gap_clears_the_certificate_only_for_its_own_state():
    loop = loop_of({"sim.nominal": "zero", "sim.position": [0, 0, 0, 0]})
    loop.run(0.2)
    before = loop.uncertified
    loop.rig.step()
    loop.run(0.2)
    assert loop.uncertified == before + 1


def test_looking_ahead_after_the_command_changes_no_command():
    early, plain = loop_of(learn=False), loop_of(learn=False)
    for _ in range(300):
        early.step()
        early.filter._prepare()
    assert (early.run(0).command == plain.run(early.rig.time - 1e-9).command).all()
