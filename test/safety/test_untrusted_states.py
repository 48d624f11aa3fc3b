"""Each way in which a driver can spoil its states, for one joint and for an arm."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmark.adversaries.joint import hostile_joint
from benchmark.closed_loop import ClosedLoop
from raceb_ros.estimation import Estimator
from raceb_ros.faults import Fault
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.safety.forecast import ANYWHERE, follow
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import Box, Zonotope
from support.drivers import Driven, freezing, honest, wrapping, zeros
from support.robots import JOINT, pendulum, state


@pytest.fixture(params=["pendulum", "arm"])
def robot(request):
    """``robot(changes)`` gives settings that start well away from zero, and push back and forth."""
    push = {"sim.nominal": "push", "sim.nominal_period": 2.0}
    if request.param == "pendulum":
        return lambda changes=None: pendulum(push | {"sim.position": 0.4} | (changes or {}))
    from support.arms import arm

    return lambda changes=None: arm("ours", push | (changes or {}))


def assert_unharmed(loop, since=0.1):
    assert all(tick.status.certified for tick in loop.between(since))
    assert max(tick.excess for tick in loop.ticks) < 0
    assert all(tick.holds for tick in loop.ticks)


@pytest.mark.parametrize("low", [-math.pi, 0.0, -math.tau, 0.3])
def test_wrapped_angles_give_the_same_motion_and_the_same_set(robot, low):
    plain, wrapped = (Driven(robot(), report).run(2.0) for report in (honest, wrapping(low)))
    assert_unharmed(wrapped)
    assert wrapped.rig.scenario.plant.position == pytest.approx(
        plain.rig.scenario.plant.position, abs=1e-3
    )
    first, second = (each.estimator.estimate.parameters.box for each in (plain, wrapped))
    assert second.radius == pytest.approx(first.radius, rel=0.05)
    assert (wrapped.first(Fault.ANGLES_WRAPPED) < 2) == (low != -math.pi)


@pytest.mark.parametrize(("start", "ambiguous"), [(0.0, False), (2.5, True)])
def test_joint_with_more_than_a_turn_keeps_its_limit_or_says_that_its_turn_is_unsure(
    start, ambiguous
):
    wide = {"limits.position_min": -4.0, "limits.position_max": 4.0, "sim.position": start}
    loop = Driven(pendulum(wide), wrapping(-math.pi), lambda _time: [20.0]).run(2.5)
    assert 3.9 < loop.rig.scenario.plant.position[0] < 4
    assert (loop.first(Fault.TURN_ASSUMED) == 0) == ambiguous
    assert (Fault.TURN_AMBIGUOUS.value in loop.ticks[-1].status.reasons) == ambiguous
    assert loop.ticks[-1].status.certified != ambiguous


def test_first_wrap_may_fall_in_a_long_gap():
    safety = SafetyFilter(pendulum())
    safety.step(state(0, 0.05), state(0).stamp)
    for step in (500, 501):
        decision = safety.step(state(step, math.tau - 0.05), state(step).stamp)
    assert decision.certified
    assert Fault.ANGLES_WRAPPED.value in decision.reasons


def test_assumed_turn_is_named_for_a_while_and_costs_no_certificate():
    wide = {"limits.position_min": -7.0, "limits.position_max": 7.0}
    loop = Driven(pendulum(wide), honest).run(1.0)
    assert_unharmed(loop, since=0)
    assert (loop.first(Fault.TURN_ASSUMED), loop.ticks[-1].status.reasons) == (0, ())


@pytest.mark.parametrize("source", ["effort", "command"])
@pytest.mark.parametrize("start", [0.3, 0.99])
def test_frozen_states_bring_the_fallback_until_they_move_again(robot, source, start):
    loop = Driven(robot({"input_source": source}), freezing(start, start + 0.16)).run(start + 0.4)
    noticed = loop.first(Fault.STATE_FROZEN)
    assert start <= noticed <= start + 0.05
    assert not any(tick.status.certified for tick in loop.between(noticed, start + 0.16))
    stopped = [tick.time for tick in loop.ticks if tick.status.state is FilterState.FALLBACK]
    assert (stopped[0], stopped[-1]) == pytest.approx((start + 0.1, start + 0.16), abs=0.01)
    assert not any(tick.status.certified and tick.excess > 0 for tick in loop.ticks)
    assert all(tick.holds for tick in loop.ticks)


def test_stuck_robot_whose_effort_changes_is_still_answered():
    def stuck(_time, sample):
        return [sample._replace(position=[0.3], velocity=[0.0])]

    loop = Driven(pendulum(), stuck, lambda time: [15 + time]).run(0.3)
    assert loop.first(Fault.STATE_UNEXPECTED) < 0.05
    assert loop.ticks[-1].status.state is not FilterState.FALLBACK


@pytest.mark.parametrize(("every", "length"), [(3, 1), (25, 8)])
def test_stray_zeros_alone_or_in_bursts_are_dropped(robot, every, length):
    plain = robot({"input_source": "command"})
    rate = 1000.0
    timing = {"sim.rate": rate, "bounds.period": (length + 1) / rate, "sim.nominal_period": 9.0}

    def report(time, sample):
        return [zeros(sample) if time > 0.3 and round(time * rate) % every < length else sample]

    loop = Driven(plain.changed(timing), report).run(1.0)
    assert_unharmed(loop)
    strays = sum(tick.fault is Fault.STATE_STRAY for tick in loop.ticks)
    assert strays == pytest.approx(700 * length / every, abs=length)


@pytest.mark.parametrize("source", ["effort", "command"])
@pytest.mark.parametrize("kind", ["zeros", "no velocity", "not a number", "old"])
def test_second_publisher_changes_neither_the_commands_nor_the_set(robot, source, kind):
    def other(sample):
        stray = zeros(sample, 10**7 if kind == "old" else 1000)
        nothing = {"no velocity": [], "not a number": [math.nan] * len(stray.velocity)}
        return stray._replace(velocity=nothing.get(kind, stray.velocity))

    changed = robot({"input_source": source, "sim.nominal_period": 9.0})
    plain = Driven(changed, honest).run(1.0)
    shared = Driven(changed, lambda time, sample: [other(sample)] * (time > 0.01) + [sample]).run(
        1.0
    )
    assert [x.status.command for x in shared.ticks] == [x.status.command for x in plain.ticks]
    first, second = (each.estimator.estimate.parameters.box for each in (plain, shared))
    assert (second.radius == first.radius).all()
    assert second.radius[0] < 0.9 * shared.filter._prior.radius[0]


def test_states_that_jump_and_stay_are_believed_afresh(robot):
    def report(time, sample):
        return [sample._replace(position=[q - 0.4 * (time > 0.2) for q in sample.position])]

    loop = Driven(robot(), report).run(0.3)
    faults = [tick.fault for tick in loop.between(0.2) if tick.fault]
    assert faults == [Fault.STATE_STRAY] * 4 + [Fault.STATE_JUMPED]
    assert not loop.between(loop.first(Fault.STATE_JUMPED))[0].status.certified


@pytest.mark.parametrize("factor", [0.0, -1.0, 0.5, 57.3])
def test_velocity_that_contradicts_the_positions_is_noticed(robot, factor):
    def report(time, sample):
        scale = factor if time > 0.15 else 1.0
        return [sample._replace(velocity=[scale * v for v in sample.velocity])]

    loop = Driven(robot(), report).run(0.6)
    assert 0.15 < loop.first(Fault.STATE_UNEXPECTED) < 0.2
    assert not any(tick.status.certified for tick in loop.between(0.2))


@pytest.mark.parametrize("drift", [0.1, -0.1])
def test_slow_drift_that_hides_in_each_steps_noise_is_noticed(drift):
    """Each step is off by a fifth of the position noise."""

    def report(time, sample):
        return [sample._replace(position=[sample.position[0] + drift * max(time - 0.5, 0)])]

    assert 0.5 < Driven(pendulum(), report).run(0.7).first(Fault.STATE_UNEXPECTED) < 0.6


def test_effort_in_other_units_is_noticed_although_the_prior_holds_both_gains():
    def report(_time, sample):
        return [sample._replace(effort=[sample.effort[0] / 1.4])]

    narrow = {"prior.lower": [9.0, 0.0, 1.9, 0.4], "prior.upper": [10.0, 0.4, 3.0, 0.6]}
    loop = Driven(pendulum(JOINT | narrow | {"sim.nominal_period": 1.0}), report).run(2.0)
    wrong = next(tick.time for tick in loop.ticks if not tick.holds)
    assert wrong <= loop.first(Fault.STATE_UNEXPECTED) < wrong + 0.1
    assert max(tick.excess for tick in loop.ticks) < 0


def test_push_sends_the_filter_to_the_prior_and_it_comes_back():
    loop = Driven(pendulum(), honest, lambda _time: [20.0]).run(2.0)
    learned, plant = loop.rig.scenario.plant.position[0], loop.rig.scenario.plant
    plant.velocity = [-0.3]
    assert loop.run(0.45).rig.scenario.plant.position[0] < learned - 0.005
    assert loop.first(Fault.STATE_UNEXPECTED) == pytest.approx(2.0)
    assert not any(tick.status.certified for tick in loop.between(2.0))
    assert loop.run(2.0).ticks[-1].status.certified


@pytest.mark.parametrize(("lead", "certified"), [(1000, True), (1001, False), (20_000_000, False)])
def test_stamp_ahead_of_the_clock_by_more_than_its_bound_is_not_certified(lead, certified):
    decision = SafetyFilter(pendulum({"bounds.stamp": 1e-6})).step(state(0), state(0).stamp - lead)
    assert decision.certified == certified
    assert (Fault.STATE_EARLY.value in decision.reasons) != certified


@pytest.mark.parametrize("gap", [0.004, 0.15, 0.3])
def test_theta_stays_in_the_set_when_states_stop_and_the_fallback_acts(gap):
    changes = {"input_source": "command", "sim.nominal": "sine", "filter.fallback_effort": -6.0}
    loop = Driven(pendulum(changes), lambda time, sample: [sample] * (time % 0.7 > gap)).run(3.0)
    assert all(tick.holds for tick in loop.ticks)
    assert loop.estimator.estimate.falsifications == 0


@pytest.mark.parametrize("late", [False, True])
def test_no_row_believes_a_command_from_before_a_gap(late):
    """The fallback's 20 N·m acts until 4 ms after states resume. The estimator last heard of 0."""
    estimator = Estimator(
        pendulum({"input_source": "command", "estimator": {"period": 0.002, "window": 0.02}})
    )
    estimator.add_state(state(0))
    rows, before = [], Command(state(0).stamp, [0.0])
    for step in range(100, 200):
        if step == 100 + late:
            estimator.add_command(before)
        time = 0.002 * (step - 100)
        pushed = min(time, 0.004)
        moved = state(step, 20 * pushed * (time - pushed / 2), 20 * pushed)
        rows += estimator.add_state(moved).rows
        if step >= 100 + late:
            estimator.add_command(Command(moved.stamp, [0.0]))
    assert rows
    # With no gravity and no damping, the truth is θ = 0.
    assert all(abs(row.measured[0]) <= row.bound[0] for row in rows)


def test_perfect_standstill_raises_no_alarm(robot):
    """Dry friction holds the joints, and nothing is noisy."""
    exact = {"sim": {"position_noise": 0, "velocity_noise": 0, "disturbance": 0}}
    settings = robot(exact)
    empty = {"sim.theta": [0.0] * 10 + [0.1] * 8, "drives.gravity_compensation": True}
    settings = settings.changed(empty if settings.model == "arm" else JOINT)
    upright = [0.0] * len(settings.joints)
    loop = Driven(settings.changed({"sim.position": upright}), honest, lambda _: upright).run(0.5)
    assert loop.filter._gate.repeated_since.stamp == 10**9
    assert_unharmed(loop)


@pytest.mark.parametrize("seed", range(30))
def test_adversary_within_the_assumptions_raises_no_alarm(seed):
    loop = ClosedLoop(hostile_joint(seed, rate_share=0.3))
    loop.run(1.0)
    assert loop.alarms == 0


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(0, 2**32), st.floats(-50, 50), st.floats(0, 50), st.floats(0, 0.5))
def test_span_holds_every_motion_within_the_bounds(seed, least, width, share):
    """Exact motions, with the acceleration, the noise and the stamps mostly at their ends."""
    chance, period, span = random.Random(seed), 0.002, ANYWHERE
    position, velocity, stamps = 0.0, chance.uniform(-3, 3), share * period

    def end():
        return chance.choice([-1, 1, 1, chance.uniform(-1, 1)])

    for _ in range(40):
        half = (period + stamps * end()) / 2
        for acceleration in (least + width * (1 + end()) / 2 for _ in range(2)):
            position += half * (velocity + acceleration * half / 2)
            velocity += acceleration * half
        seen = position + 1e-5 * end(), 1e-5, velocity + 0.01 * end(), 0.01
        span = follow(span, least, least + width, period, stamps, *seen)
        assert span[0] - 1e-12 <= position <= span[1] + 1e-12
        assert span[2] - 1e-12 <= velocity <= span[3] + 1e-12


@pytest.mark.parametrize("source", ["effort", "command"])
@pytest.mark.parametrize("container", [list, np.array])
def test_caller_may_refill_its_lists_or_arrays(robot, source, container):
    changed = robot({"input_source": source})
    fresh = Driven(changed, honest).run(0.5)
    kept = [container([0.0] * len(changed.joints)) for _ in range(4)]

    def refill(_time, sample):
        for old, new in zip(kept, sample[1:], strict=False):
            old[:] = new
        return [Sample(np.int64(sample.stamp), *kept[:3])] * 2

    def add_command(command):
        kept[3][:] = command.torque
        Estimator.add_command(reused.estimator, Command(command.stamp, kept[3]))

    reused = Driven(changed, refill)
    reused.estimator.add_command = add_command
    reused.run(0.5)
    assert [x.status.command for x in reused.ticks] == [x.status.command for x in fresh.ticks]
    assert {type(value) for value in reused.ticks[-1].status.command} == {float}
    first, second = (each.estimator.estimate.parameters.box for each in (fresh, reused))
    assert (first.lower == second.lower).all()


def test_sets_copy_their_arrays():
    values = np.ones((2, 2))
    box, zonotope = Box(values[0], values[1]), Zonotope(values[0], values)
    values[:] = 0
    assert box.lower.all() and box.upper.all() and zonotope.center.all()  # noqa: PT018
    assert zonotope.generators.all()
