from raceb_ros.faults import Fault
from raceb_ros.safety import SafetyFilter
from raceb_ros.sets import Box, ParameterSet, Zonotope
from support.robots import OPEN_LOOP, pendulum, state

MILLISECOND = 1_000_000


def a_set(doubt=""):
    box = Box([9.0, 0.0], [10.0, 1.0])
    return ParameterSet(Zonotope.from_box(box), box, doubt=doubt)


def run(lateness):
    safety, decisions = SafetyFilter(pendulum(OPEN_LOOP)), []
    for step in range(10):
        sample = state(step, 0.7, 0.3)
        safety.set_nominal([20.0], sample.stamp)
        decisions.append(safety.step(sample, sample.stamp + lateness.get(step, 0)))
    return decisions


def test_late_state_changes_no_command():
    assert [each.command for each in run({3: 5 * MILLISECOND})] == [
        each.command for each in run({})
    ]


def test_late_state_stays_uncertified_until_its_command_must_have_been_replaced():
    certified = [each.certified for each in run({3: 5 * MILLISECOND})]
    assert certified == [True] * 3 + [False] * 4 + [True] * 3


def test_certificate_lapses_when_the_next_state_is_overdue():
    safety, stamp = SafetyFilter(pendulum()), state(0).stamp
    safety.step(state(0), stamp)
    safety.watch(stamp + 6 * MILLISECOND)
    assert safety.status().certified
    assert safety.watch(stamp + 7 * MILLISECOND) is None
    assert not safety.status().certified
    assert Fault.STATE_GAP.value in safety.status().reasons


def test_falsification_outlasts_a_return_to_the_prior():
    safety, stamp = SafetyFilter(pendulum()), state(0).stamp
    safety.set_parameters(a_set(Fault.FALSIFIED.value), stamp)
    safety.set_parameters(None, stamp)
    assert not safety.step(state(0), stamp).certified
    safety.set_parameters(a_set(), stamp)
    assert safety.step(state(1), state(1).stamp).certified
