import math
import re

import numpy as np
import pytest

from benchmark.closed_loop import ClosedLoop
from raceb_ros.cli.main import main
from raceb_ros.errors import SettingsError
from raceb_ros.installation.share import share_path
from raceb_ros.models.limits import joint_limits
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.checking.check import assess, check
from raceb_ros.settings import load_settings
from raceb_ros.simulation.scenario import from_settings
from support.robots import JOINT, pendulum, state


def test_torque_limit_is_refused_exactly_where_it_stops_holding_the_prior():
    load = 15 * math.sin(math.pi / 4) + 0.4
    check(pendulum({"limits.effort": load + 1e-6}))
    with pytest.raises(SettingsError, match=r'limits.effort = 11.0\d* N·m .* "hinge" at 0.785 rad'):
        check(pendulum({"limits.effort": load - 1e-6}))


def test_load_is_taken_where_gravity_peaks_inside_the_range():
    wide = {"limits.position_min": -3.0, "limits.position_max": 3.0, "limits.effort": 15.0}
    with pytest.raises(SettingsError, match=r"1.571 rad.* a load of 15.4 N·m"):
        check(pendulum(wide))


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (JOINT | {"prior.lower": [0, 0, 0, 0]}, r"prior.lower\[2\]"),
        ({"limits.effort_min": -5}, "limits.effort_min = -5"),
        ({"limits.position_max": []}, "limits.position_max is not set"),
        ({"filter.gain": 500}, "filter.gain"),
        ({"filter.fallback_effort": 30}, "filter.fallback_effort"),
        ({"bounds.delay": 1}, "bounds.delay"),
    ],
)
def test_settings_that_cannot_work_are_named(change, name):
    with pytest.raises(SettingsError, match=name):
        check(pendulum(change))


def pushed(settings, seconds, *, learn=False):
    """The shares of speed and range that full torque reaches on the prior's central θ."""
    center = np.add(settings.prior.lower, settings.prior.upper) / 2
    bounds = settings.bounds
    sim = {"theta": center.tolist(), "rate": 1 / bounds.period, "delay": bounds.delay}
    sim |= {"nominal": "push", "nominal_period": 2 * seconds, "position": 0, "disturbance": 0}
    sim |= {"position_noise": 0, "velocity_noise": 0}
    settings = settings.changed({"sim": sim, "filter.shadow": False})
    trace = ClosedLoop(from_settings(settings), learn=learn).run(3 * seconds)
    (limits,), later = joint_limits(settings), trace.time > seconds
    speed = min(np.divide([trace.velocity.min(), trace.velocity.max()], limits.velocity))
    return speed, np.ptp(trace.position[later]) / np.ptp(limits.position)


@pytest.mark.parametrize(
    ("name", "changes", "seconds"),
    [
        ("pendulum", {}, 2.5),
        ("pendulum", {"limits.velocity": 1.0}, 4),
        ("pendulum", {"limits.velocity": 3.0, "limits.velocity_min": -1.0}, 4),
        ("pendulum", {"limits.effort_rate": 1000.0}, 4),
        ("pendulum", JOINT, 3),
        ("robot", {}, 5),
        ("gazebo", {}, 20),
    ],
)
def test_shares_on_the_prior_are_what_a_run_reaches(name, changes, seconds):
    settings = load_settings(share_path("config", f"{name}.yaml")).changed(changes)
    (speed,), (span,), certifiable = assess(settings).on_prior
    assert certifiable
    assert (speed, span) == pytest.approx(pushed(settings, seconds), abs=0.02)


def test_shares_once_learned_are_what_a_learning_run_reaches():
    (speed,), (span,), _ = assess(pendulum()).learned
    assert (speed, span) == pytest.approx(pushed(pendulum(), 2.5, learn=True), abs=0.02)


def test_shares_with_a_period_far_below_the_delay_are_near_those_of_a_short_one():
    tiny, short = (
        assess(pendulum({"bounds.period": period, "bounds.delay": 0.01})).on_prior
        for period in (1e-8, 2e-4)
    )
    assert tiny.speed + tiny.range == pytest.approx(short.speed + short.range, abs=0.02)


def test_no_limit_counts_as_all_of_it():
    assert assess(pendulum({"limits.velocity": []})).on_prior.speed == (1.0,)
    endless = {"limits.position_min": -math.inf, "limits.position_max": math.inf}
    settings = pendulum(endless | {"limits.velocity": 2.0})
    (speed,), span, _ = assess(settings).on_prior
    assert span == (1.0,)
    assert speed == pytest.approx(pushed(settings, 4)[0], abs=0.02)


def test_timing_too_slow_for_the_proof_warns_and_never_certifies():
    settings = pendulum({"bounds.delay": 0.08})
    assert any("bounds.delay are too long" in line for line in check(settings).warnings)
    assert not SafetyFilter(settings).step(state(0), state(0).stamp).certified


def test_command_prints_findings_or_one_error_line(tmp_path, capsys):
    good, weak = share_path("config", "pendulum.yaml"), tmp_path / "weak.yaml"
    weak.write_text(good.read_text().replace("effort: 20.0", "effort: 8"))
    assert main(["check", str(good)]) == 0
    assert "Usable range" in capsys.readouterr().out
    assert main(["check", str(weak)]) == 2
    assert re.fullmatch(r"error: limits.effort = 8 N·m cannot hold .*\n", capsys.readouterr().err)
