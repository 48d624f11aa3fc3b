"""The guard's rules, cycle by cycle, on one joint that the test places."""

import math

import numpy as np
import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.models.loading import load_robot
from raceb_ros.safety.fallback.holding import guard_parameters
from support.guard import SECOND, Guard, Mode, library
from support.ros import shipped

MS = 1_000_000
TIMING = {"bounds": {"period": 0.002, "delay": 0.003}, "filter.shadow": False}
GAINS = {"guard": {"stiffness": 100, "damping": 4}}
STALE_AFTER = 5  # Cycles of 1 ms: the period and the delay.


class Cycles:
    """A guard at 1 kHz. With `answer`, the filter's last command comes in before each cycle."""

    def __init__(self, changes=None, torque=2.0):
        self.guard = Guard(shipped("robot", TIMING | GAINS | (changes or {})), MS, [torque])
        self.now, self.nominal = SECOND, torque

    def step(self, *, answer=True, reference=2.0, position=0.0, velocity=0.0):
        if answer:
            self.guard.receive(self.now - MS, [np.clip(self.nominal, -12, 12)], self.now)
        self.guard.refer([reference], self.now)
        report = self.guard.update(self.now, [position], [velocity])
        self.now, self.nominal = self.now + MS, report.nominal[0]
        return report

    def run(self, count, **options):
        return [self.step(**options) for _ in range(count)]


@pytest.fixture
def cycles():
    working = Cycles()
    assert working.run(5)[-1].mode is Mode.OBEYING
    return working


def test_a_fresh_command_is_applied_bit_for_bit_and_the_reference_is_passed_on(cycles):
    cycles.guard.receive(cycles.now - 1, [math.pi], cycles.now)
    report = cycles.step(answer=False, reference=50.0)
    assert (report.torque[0], report.nominal[0], report.overridden) == (math.pi, 50.0, False)


def test_a_command_acts_until_its_proof_ends_and_not_a_cycle_longer(cycles):
    answered = cycles.now - 2 * MS
    reports = cycles.run(8, answer=False, velocity=1.0)
    for report in reports:
        proven = report.stamp + MS <= answered + STALE_AFTER * MS
        assert report.mode is (Mode.OBEYING if proven else Mode.STALE)
        assert report.torque[0] == pytest.approx(2.0 if proven else 2.0 - 4)
        assert report.overridden != proven


@pytest.mark.parametrize(("age", "taken"), [(3 * MS, True), (3 * MS + 1, False)])
def test_a_command_older_than_the_delay_is_not_applied_and_the_filter_is_told(cycles, age, taken):
    cycles.step(answer=False)
    cycles.guard.receive(cycles.now - age, [7.0], cycles.now)
    report = cycles.step(answer=False)
    assert (report.torque[0] == 7.0, report.overridden) == (taken, not taken)


def test_an_older_command_does_not_replace_a_newer_one(cycles):
    cycles.guard.receive(cycles.now - MS, [3.0], cycles.now)
    cycles.guard.receive(cycles.now - 2 * MS, [7.0], cycles.now)
    assert cycles.step(answer=False).torque[0] == 3.0


@pytest.mark.parametrize(
    ("age", "torque", "mode"),
    [
        (0, [], Mode.MALFORMED),
        (0, [1.0, 1.0], Mode.MALFORMED),
        (0, [1.0] * 40, Mode.MALFORMED),
        (0, [math.nan], Mode.MALFORMED),
        (0, [-math.inf], Mode.MALFORMED),
        (0, [12.001], Mode.MALFORMED),
        (-1, [1.0], Mode.MALFORMED),
        (None, [0.0], Mode.FALLBACK),
    ],
)
def test_a_bad_command_brakes_at_once(cycles, age, torque, mode):
    cycles.guard.receive(None if age is None else cycles.now - age, torque, cycles.now)
    report = cycles.step(answer=False, velocity=1.0)
    assert (report.mode, report.overridden) == (mode, True)
    assert report.torque[0] == pytest.approx(2.0 - 4)


def test_it_holds_until_there_is_a_reference_and_again_when_that_stops():
    cycles = Cycles()
    assert {each.mode for each in cycles.run(50, reference=math.nan)} == {Mode.NO_REFERENCE}
    assert cycles.run(200)[-1].mode is Mode.OBEYING
    modes = [each.mode for each in cycles.run(600, reference=math.nan)]
    assert modes == [Mode.OBEYING] * 500 + [Mode.NO_REFERENCE] * 100


@pytest.mark.parametrize(("trouble", "wait", "fade"), [(1, 1, 2), (40, 40, 80), (3000, 250, 1000)])
def test_work_resumes_by_the_rule_in_the_manual(cycles, trouble, wait, fade):
    cycles.run(STALE_AFTER - 2 + trouble, answer=False)
    reports = cycles.run(wait + fade + 2, reference=10.0)
    assert [each.mode for each in reports[wait - 1 : wait + 1]] == [Mode.WAITING, Mode.OBEYING]
    nominal = np.array([each.nominal[0] for each in reports])
    assert nominal[: wait + 1] == pytest.approx(2.0)
    assert nominal[wait + fade - 1] < nominal[wait + fade] == 10.0
    assert np.diff(nominal).max() <= 1.5 * 8 / fade + 1e-9


def test_a_brief_hold_does_not_cut_a_long_fade_short(cycles):
    cycles.run(2000, answer=False)
    first = cycles.run(400, reference=10.0) + cycles.run(5, answer=False, reference=10.0)
    nominal = [each.nominal[0] for each in first + cycles.run(1000, reference=10.0)]
    assert np.diff(nominal).max() < 0.02
    assert nominal[-1] == 10.0


def test_a_filter_that_is_mostly_late_does_not_get_the_robot_back(cycles):
    cycles.run(1000, answer=False)
    for _ in range(20):
        cycles.guard.receive(cycles.now - 4 * MS, [0.0], cycles.now)
        assert Mode.OBEYING not in {each.mode for each in cycles.run(100)}


def test_shadow_mode_applies_the_reference_whatever_the_filter_says():
    cycles = Cycles({"filter.shadow": True})
    cycles.guard.receive(None, [math.nan], cycles.now)
    cycles.run(3, answer=False)
    for asked, applied in ((-7.5, -7.5), (99.0, 12.0)):
        report = cycles.step(answer=False, reference=asked)
        assert (report.mode, report.overridden) == (Mode.SHADOW, False)
        assert report.torque[0] == report.nominal[0] == applied


def test_a_held_joint_whose_angle_wraps_feels_nothing(cycles):
    cycles.run(10, answer=False, position=math.pi - 1e-9)
    wrapped = cycles.step(answer=False, position=-math.pi + 1e-9)
    assert wrapped.torque[0] == pytest.approx(2.0)


def test_work_resumes_after_time_jumps_back(cycles):
    cycles.now -= SECOND // 2
    assert cycles.step(answer=False).mode is Mode.STALE
    assert cycles.run(5)[-1].mode is Mode.OBEYING


@pytest.mark.parametrize("seed", range(20))
def test_whatever_comes_the_torque_keeps_its_limits_and_its_mean_is_reported(seed):
    chance, rate = np.random.default_rng(seed), [300.0, 5000.0][seed % 2]
    guard = Cycles({"limits.effort_rate": rate, "filter.shadow": seed % 5 == 0}).guard
    allocated, now, torque, impulse, since = library().allocated(), SECOND, 2.0, 0.0, SECOND

    def number():
        odd = chance.choice([math.nan, math.inf, -1e308, 1e308, 0.0])
        return odd if chance.random() < 0.03 else chance.uniform(-12, 12)

    for _ in range(1000):
        for _ in range(chance.integers(3)):
            stamp = chance.choice([now - MS] * 30 + [now - 9 * MS, 2**63 - 1, -(2**63)])
            guard.receive(int(stamp), [number()], now)
        guard.refer([number()], now)
        report = guard.update(now, [number()], [number()])
        assert abs(report.torque[0]) <= 12
        assert abs(report.torque[0] - torque) <= rate / 1000 * (1 + 1e-9)
        assert report.mean_torque[0] * (now - since) == pytest.approx(impulse, abs=1e-3)
        if chance.random() < 0.2:
            guard.lose_report()
        else:
            impulse, since = 0.0, now
        step, torque = int(chance.integers(MS // 2, 2 * MS)), report.torque[0]
        now, impulse = now + step, impulse + torque * step
    assert library().allocated() == allocated > 0


def test_a_model_of_ones_own_needs_its_damping_given():
    gantry = shipped("gantry")
    with pytest.raises(SettingsError, match=r"guard\.damping is not set"):
        guard_parameters(load_robot(gantry))
    assert guard_parameters(load_robot(gantry.changed(GAINS)))["guard.damping"] == [4, 4]
