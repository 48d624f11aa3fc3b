"""`raceb check`: its exit code, its JSON, and that the mends which it names do mend."""

import json
import math

import pytest

from raceb_ros.cli.main import main
from raceb_ros.installation.share import share_path
from raceb_ros.settings import load_settings
from support.recordings import write_settings
from support.robots import pendulum


@pytest.fixture
def checked(tmp_path, capsys):
    """The exit code and the strict JSON for some settings. The text must agree with both."""

    def run(settings):
        path = tmp_path / "settings.yaml"
        write_settings(path, settings)
        code = main(["check", str(path), "--json"])
        report = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert main(["check", str(path)]) == code
        text = capsys.readouterr().out
        assert all(line in text for key in ("notes", "problems", "advice") for line in report[key])
        return code, report

    return run


@pytest.mark.parametrize("name", ["pendulum", "robot", "gazebo", "arm"])
def test_shipped_settings_pass_and_learning_costs_no_room(checked, name):
    if name == "arm":
        pytest.importorskip("pinocchio", reason="the arm extra is not installed")
    code, report = checked(load_settings(share_path("config", f"{name}.yaml")))
    assert (code, report["problems"], report["certifiable"]) == (0, [], True)
    for key in ("usable_speed", "usable_range"):
        shares = zip(report["joints"], report[key], report["learned"][key], strict=True)
        assert all(0.1 <= prior <= learned + 0.01 <= 1.01 for _, prior, learned in shares)


@pytest.mark.parametrize("name", ["paper", "gantry"])
def test_method_paper_passes_and_claims_no_shares(checked, name):
    code, report = checked(load_settings(share_path("config", f"{name}.yaml")))
    assert (code, report["usable_speed"], report["certifiable"]) == (0, None, False)
    assert "no guarantee" in report["warnings"][0]


@pytest.mark.parametrize(
    ("name", "value"), [("bounds.delay", 0.012), ("bounds.velocity_noise", 0.6)]
)
def test_inflated_bound_is_the_costliest_and_halving_it_gives_the_figure(checked, name, value):
    settings = pendulum({name: value, "limits.velocity": 2.0})
    code, report = checked(settings)
    mend, half = report["costliest"], value / 2 if name == "bounds.delay" else [value / 2]
    assert (code, mend["setting"], mend["values"]) == (0, name, {name: half})
    _, mended = checked(settings.changed(mend["values"]))
    for key in ("usable_speed", "usable_range"):
        assert mended[key] == mend[key] >= report[key]


@pytest.mark.parametrize(
    ("changes", "problem", "named"),
    [
        ({"bounds.delay": 0.08}, "Nothing can be certified", {"bounds.delay"}),
        (
            {"bounds.delay": 0.1, "bounds.period": 0.1},
            "Nothing can be certified",
            {"bounds.delay", "bounds.period"},
        ),
        ({"bounds.position_noise": 20.0}, "Nothing can be certified", {"bounds.position_noise"}),
        ({"limits.effort_rate": 100.0}, "effort_rate is too low", {"limits.effort_rate"}),
        ({"limits.effort_rate": 1.0}, "effort_rate is too low", {"limits.effort_rate"}),
        ({"filter.alpha": 1e-6}, "Nothing can be certified", {"filter.alpha"}),
        ({"filter.gain": 0.5}, "under 10% of the speed limit: hinge", {"filter.gain"}),
    ],
)
def test_unusable_settings_exit_with_1_and_the_mend_passes(checked, changes, problem, named):
    code, report = checked(pendulum(changes))
    assert code == 1
    assert problem in report["problems"][0]
    assert all(0 <= share <= 1 for share in report["usable_speed"] + report["usable_range"])
    values = report["costliest"]["values"]
    assert set(values) == named
    assert checked(pendulum(changes | values))[0] == 0


@pytest.mark.parametrize(
    ("name", "value"), [("drives.rotor_inertia", 0.0), ("payload.mass_max", 200.0)]
)
def test_unusable_arm_exits_with_1_and_the_mend_passes(checked, name, value):
    from support.arms import arm

    settings = arm("ours", {"bounds.period": 0.006, "bounds.delay": 0.008, name: value})
    code, report = checked(settings)
    assert (code, list(report["costliest"]["values"])) == (1, [name])
    assert min(report["usable_speed"]) < 0.1
    assert checked(settings.changed(report["costliest"]["values"]))[0] == 0


def test_speed_limit_far_out_of_reach_is_named_but_no_limit_passes(checked):
    code, report = checked(pendulum({"limits.velocity": 1e4}))
    assert code == 1
    assert "limits.velocity = " in report["advice"][-1]
    code, report = checked(pendulum({"limits.velocity": math.inf}))
    assert (code, report["usable_speed"]) == (0, [1.0])


def test_bad_input_prints_no_json(tmp_path, capsys):
    assert main(["check", str(tmp_path / "missing.yaml"), "--json"]) == 2
    output, errors = capsys.readouterr()
    assert (output, len(errors.splitlines())) == ("", 1)
