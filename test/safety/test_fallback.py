"""`filter.fallback: support`, for one joint. arm/test_fallback.py has the arms."""

import math

import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.faults import Fault
from raceb_ros.installation.share import share_path
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.settings import load_settings
from support.drivers import Driven, honest
from support.robots import JOINT, OPEN_LOOP, pendulum, state

SUPPORT = {"filter.fallback": "support"}
HANGING = {**JOINT, **SUPPORT, "upright": math.pi, "sim.disturbance": 0.0, "timeouts.state": 0.02}


def test_a_pushed_joint_is_braked_blind_and_left_with_its_weight():
    loop = Driven(pendulum(HANGING | {"sim.nominal": "sine", "sim.nominal_period": 1.0}), honest)
    plant = loop.run(3.0).rig.scenario.plant
    while abs(plant.velocity[0]) < 2:
        loop.run(0.002)
    start, loop.report = plant.position[0], lambda _time, _sample: []
    last = loop.run(1.0).ticks[-1].status
    assert last.state is FilterState.FALLBACK
    assert abs(plant.position[0] - start) < 0.25
    assert abs(plant.velocity[0]) < 0.1
    assert last.command[0] == pytest.approx(9.8 / 2 * math.sin(plant.position[0]), abs=0.4)


@pytest.mark.parametrize("nominal", [None, [math.nan], [1.0, 2.0]])
def test_without_a_usable_nominal_command_the_pendulum_stays_up_and_certified(nominal):
    loop = Driven(pendulum(SUPPORT | {"sim.position": 0.4}), honest, lambda _time: nominal)
    if nominal is None:
        loop.filter.set_nominal = lambda _torque, _now: None
    status = loop.run(1.0).ticks[-1].status
    assert loop.rig.scenario.plant.position[0] == pytest.approx(0.4, abs=0.03)
    assert status.certified
    assert status.reasons == (Fault.SUPPORTING.value,)


def test_a_nominal_command_takes_over_again_at_once():
    safety = SafetyFilter(pendulum(SUPPORT))
    assert safety.step(state(0, 0.1), state(0).stamp).nominal[0] < 0
    safety.set_nominal([0.5], state(1).stamp)
    decision = safety.step(state(1, 0.1), state(1).stamp)
    assert decision.nominal == (0.5,)
    assert Fault.SUPPORTING.value not in decision.reasons


def test_the_last_torque_is_the_weight_by_the_last_set_and_never_the_push():
    safety, sample = SafetyFilter(pendulum(SUPPORT)), state(0, 0.1, 0.5)
    safety.set_parameters(ParameterSet.from_box(Box([9.7, 0.1], [9.9, 0.3])), 0)
    safety.set_nominal([20.0], sample.stamp)
    safety.step(sample, sample.stamp + 5 * 10**9)  # By now the set has timed out.
    assert safety.fall_back().command == pytest.approx([-9.8 * math.sin(0.1)])


def test_states_that_return_are_braked_from_afresh_when_they_stop_again():
    loop = Driven(pendulum(HANGING | {"sim.nominal": "sine", "sim.nominal_period": 1.0}), honest)
    plant = loop.run(3.0).rig.scenario.plant
    for sign in (1, -1):
        loop.report = honest
        loop.run(0.5)
        while sign * plant.velocity[0] < 2:
            loop.run(0.002)
        loop.report = lambda _time, _sample: []
        loop.run(0.3)
        assert abs(plant.velocity[0]) < 0.2


def test_a_torque_that_no_load_explains_is_not_left_on():
    """The joint stands still against full torque, as behind a brake that may let go."""
    safety = SafetyFilter(pendulum(SUPPORT | OPEN_LOOP | {"filter.shadow": True}))
    for index in range(50):
        safety.set_nominal([20.0], state(index).stamp)
        assert safety.step(state(index, 0.0), state(index).stamp).command[0] > 10
    assert safety.fall_back().command == pytest.approx(pendulum().bounds.disturbance)


def test_before_any_state_it_sends_the_constant():
    safety = SafetyFilter(pendulum(SUPPORT | {"filter.fallback_effort": 2.0}))
    assert not safety._wind_down()
    assert safety.fall_back().command == (2.0,)


@pytest.mark.parametrize("size", [0.0, 50.0, 5e8])
def test_absurd_states_and_clocks_give_torques_within_the_limits(size):
    safety, second = SafetyFilter(pendulum(SUPPORT)), 10**9
    safety.step(Sample(10 * second, [size], [-size], [0.0]), 10 * second)
    for now in (11 * second, second, 10**18, 10**18):
        assert abs(safety.watch(now).command[0]) <= 20
    assert abs(safety.fall_back().command[0]) <= 20


def test_a_model_that_does_not_say_what_holds_it_is_refused():
    gantry = load_settings(share_path("config", "gantry.yaml"))
    with pytest.raises(SettingsError, match="support needs model pendulum, joint or arm"):
        SafetyFilter(gantry.changed(SUPPORT))
    no_gain = {"method": "paper", "prior.lower": [0.0] * 4}
    with pytest.raises(SettingsError, match="support needs an input_gain above zero"):
        SafetyFilter(pendulum(JOINT | SUPPORT | no_gain))
