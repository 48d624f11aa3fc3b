import math
import re

import pytest

from raceb_ros.cli.main import main
from raceb_ros.errors import SettingsError
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.check import check
from raceb_ros.share import share_path
from raceb_ros.simulation.scores import reach
from support.robots import JOINT, loop_of, pendulum, state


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


def test_usable_range_is_what_a_run_reaches():
    settings = pendulum({"sim.theta": [5.0, 2.0]})
    on_prior, learned = map(int, re.findall(r"about (\d+)%", " ".join(check(settings).notes)))
    for claimed, learn in [(on_prior, False), (learned, True)]:
        trace = loop_of({"sim.theta": [5.0, 2.0]}, learn=learn).run(7.4)
        assert 100 * reach(trace, settings) == pytest.approx(claimed, abs=1.5)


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
