import math
import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from raceb_ros.cli.main import main
from raceb_ros.errors import SettingsError
from raceb_ros.estimation import Rows
from raceb_ros.installation.share import share_path
from raceb_ros.proposal import UnsuitableError, propose
from raceb_ros.proposal.programs import minimax
from raceb_ros.proposal.survey import Survey
from raceb_ros.recordings import ReadOptions, open_recording
from raceb_ros.replay import replay
from raceb_ros.safety import SafetyFilter
from raceb_ros.sets import Box
from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import read_parameter_file
from support.recordings import simulate, write_bag, write_csv, write_settings
from support.robots import JOINT, pendulum, recording, state

OUTPUT = Path("raceb-settings.yaml")
SLOW = {"sim.rate": 200.0, "bounds.period": 0.005, "sim.nominal": "random", "sim.nominal_period": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run():
    return simulate(pendulum(SLOW), 3.0)


def proposed(path, *options):
    assert main(["propose", str(path), *options]) == 0
    return load_settings(OUTPUT)


def replayed(path, settings):
    options = ReadOptions(torque_is_command=settings.input_source == "command")
    return replay(open_recording(path, settings.joints, options), settings)


def test_swing_up_needs_no_options_and_replays_with_no_falsification(capsys):
    path = recording("pendulum/swing_up.csv")
    settings = proposed(path)
    assert settings.upright == math.pi
    result = replayed(path, settings)
    assert result.learned
    assert not result.falsified_at
    assert not result.faults
    assert result.estimate.parameters.box.lower[0] < 19 < result.estimate.parameters.box.upper[0]
    for text in (capsys.readouterr().out, OUTPUT.read_text()):
        assert "plus a margin of 50%" in text
        assert "cannot prove it large enough" in text


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, ["--model", "pendulum"]),
        (JOINT, []),
        ({**JOINT, "input_source": "command"}, ["--input-source", "command", "--delay", "0.004"]),
    ],
)
def test_bounds_cover_a_known_robot_and_the_set_holds_it(folder, changes, options):
    truth = pendulum(SLOW | changes)
    path = write_csv(folder / "run.csv", simulate(truth, 5.0), truth.input_source)
    settings = proposed(path, *options)
    assert settings.upright == 0
    assert settings.bounds.period == 0.0075
    for name, most in (("disturbance", 3), ("position_noise", 3), ("velocity_noise", 10)):
        assert 1 <= getattr(settings.bounds, name)[0] / getattr(truth.sim, name)[0] <= most, name
    result = replayed(path, settings)
    assert not result.falsified_at
    assert result.estimate.parameters.box.contains(truth.sim.theta)
    assert result.estimate.parameters.zonotope.contains(np.array(truth.sim.theta))


def test_upright_is_found_at_any_angle(folder, run):
    turned = [(each._replace(position=[each.position[0] + 2.0]), u) for each, u in run]
    assert proposed(write_csv(folder / "run.csv", turned)).upright == pytest.approx(2.0, abs=0.1)


def test_smallest_disturbance_is_where_falsification_begins():
    truth = pendulum(SLOW | {"sim.position_noise": 1e-5, "sim.disturbance": 1.0})
    states = [sample for sample, _ in simulate(truth, 4.0)]
    proposal = propose(lambda _: states, truth, 0.5, find_upright=False)
    for factor, fits in ((0.9, False), (1.1, True)):
        settings = proposal.settings.changed({"bounds.disturbance": factor * proposal.fit.smallest})
        assert (not replay(states, settings).falsified_at) == fits


def test_each_joint_gets_its_own_bound():
    chance = np.random.default_rng(0)
    regressor, sizes = chance.normal(size=(6000, 3)), np.array([5.0, 0.01])
    error = (chance.uniform(-1, 1, (3000, 2)) * sizes).ravel()
    rows = Rows(regressor @ [1, 2, 3] + error, regressor, np.zeros(6000))
    best = minimax(rows, 2, Box([-9] * 3, [9] * 3))
    assert best.excess == pytest.approx(sizes, rel=0.02)
    assert best.theta == pytest.approx([1, 2, 3], abs=1e-3)


def test_survey_sees_a_lagging_velocity_and_passes_over_a_pause():
    steps = [*range(4000), *range(4500, 8000)]
    lagging = [state(i, math.sin(i / 100), 5 * math.cos((i - 5) / 100)) for i in steps]
    survey = Survey(lagging, 1)
    assert survey.velocity_noise[0] == pytest.approx(5 * 0.05, rel=0.05)
    assert survey.position_noise[0] < 1e-6
    assert survey.longest_step == pytest.approx(0.002)
    assert survey.longest_pause == pytest.approx(1.002)
    assert survey.duration == pytest.approx(0.002 * (len(steps) - 2))


def test_filter_refuses_the_file_until_it_is_filled_in(folder, run):
    name = "$a$\n  limits.effort: 1 # \x1b[2J"
    settings = proposed(write_bag(folder / "x\ny: 1", run, [name]))
    assert settings.joints == (name,)
    assert "\x1b" not in OUTPUT.read_text()
    with pytest.raises(SettingsError, match="limits"):
        SafetyFilter(settings)
    values = iter([0.004, -0.7, 0.7, 10, 25])
    blank = re.compile(r"# ((?:limits|bounds)\.\w+:)")
    OUTPUT.write_text(blank.sub(lambda found: f"{found[1]} {next(values)}", OUTPUT.read_text()))
    assert load_settings(OUTPUT).limits.effort == (25,)
    assert main(["check", str(OUTPUT)]) == 0


def test_base_keeps_all_but_the_measured_bounds(folder, run):
    base = write_settings(folder / "base.yaml", pendulum({"bounds.disturbance": 0.0}))
    base.write_text("/other:\n  ros__parameters:\n    x: 1\n" + base.read_text())
    before = load_settings(base).to_mapping()
    after = proposed(write_csv(folder / "run.csv", run), "--settings", str(base)).to_mapping()
    assert {name for name in before if before[name] != after[name]} == {
        f"bounds.{name}" for name in ("period", "disturbance", "position_noise", "velocity_noise")
    }
    assert next(iter(read_parameter_file(OUTPUT).items())) == ("/other", {"x": 1})
    assert "FILL IN" not in OUTPUT.read_text()


def test_own_model_with_two_joints_is_asked_for_no_position_limits(folder):
    base = share_path("config", "gantry.yaml")
    truth = load_settings(base)
    path = write_csv(folder / "run.csv", simulate(truth, 3.0))
    settings = proposed(path, "--settings", str(base))
    assert replayed(path, settings).estimate.parameters.box.contains(truth.sim.theta)
    assert "limits.position" not in OUTPUT.read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda i, each: each if i < 200 else None, "is too short"),
        (lambda i, each: each if i < 1 else None, "is too short"),
        (lambda i, each: each._replace(position=[math.nan]), "is too short"),
        (lambda i, each: each._replace(position=[1e-3 * (i % 3)]), "shows no motion"),
        (lambda i, each: each._replace(effort=[0.0]), "--input-source command"),
        (lambda i, each: each._replace(effort=[math.sin(i * i)]), "torque's effect"),
        (lambda i, each: each._replace(effort=[-each.effort[0]]), "Reverse the sign"),
        (lambda i, each: each if i % 9 else each._replace(effort=[math.nan]), "0 regression rows"),
        (lambda i, each: each._replace(**dict.fromkeys(each._fields[1:], (1, 2))), "--joint"),
    ],
)
def test_unsuitable_recording_gets_its_cause_and_no_file(folder, run, capsys, change, cause):
    changed = [(new, u) for i, (each, u) in enumerate(run) if (new := change(i, each))]
    write_csv(folder / "run.csv", changed)
    assert main(["propose", "run.csv"]) == 2
    message = capsys.readouterr().err
    assert message.startswith("error: run.csv: ")
    assert cause in message
    assert not OUTPUT.exists()


def test_too_long_a_recording_is_refused_before_it_is_read_to_the_end():
    states = (state(500 * second) for second in range(100_000))
    with pytest.raises(UnsuitableError, match="over 3,600 s"):
        propose(lambda _: states, pendulum(), 0.5, find_upright=False)
    assert len(list(states)) > 90_000


def test_deploying_page_leads_to_settings_that_hold_the_robot(folder, capsys):
    page = (Path(__file__).parents[2] / "docs" / "deploying.md").read_text(encoding="utf-8")
    page = page.split("## Without the guard")[1]
    truth = pendulum(JOINT | {"sim.nominal": "random", "sim.nominal_period": 1})
    for name, seed in (("run", 0), ("trial", 1)):
        motion = simulate(truth.changed({"sim.seed": seed}), 6.0)
        write_bag(folder / name, motion, ["hinge"], controller="/effort_controller/commands")
    first, *others = map(shlex.split, re.findall(r"^raceb (.*)", page, re.MULTILINE))
    assert main(first) == 0
    with (folder / "robot.yaml").open("a", encoding="utf-8") as settings:
        settings.write(page.split("```yaml\n")[1].split("```")[0])
    assert [main(command) for command in others] == [0, 0]
    out, err = capsys.readouterr()
    assert "Falsified at: never" in out
    assert "warning" not in out + err
    prior = load_settings(folder / "robot.yaml").prior
    assert Box(prior.lower, prior.upper).contains(truth.sim.theta)


def test_existing_file_is_replaced_only_by_force(folder, run):
    write_csv(folder / "run.csv", run)
    OUTPUT.write_text("mine")
    assert main(["propose", "run.csv"]) == 2
    assert OUTPUT.read_text() == "mine"
    assert proposed("run.csv", "--force", "--upright", "0.01").upright == 0.01


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("target", ["run.csv", "base.yaml"])
def test_input_is_not_replaced_even_by_force(folder, run, capsys, link, target):
    write_csv(folder / "run.csv", run)
    write_settings(folder / "base.yaml", pendulum())
    link(target, OUTPUT)
    assert main(["propose", "run.csv", "--settings", "base.yaml", "--force"]) == 2
    assert "is also an input" in capsys.readouterr().err


def test_rate_is_kept_and_a_lagging_drive_is_not_taken_for_a_disturbance(folder):
    truth = pendulum(SLOW | {"input_source": "command", "limits.effort_rate": 400.0})
    path = write_csv(folder / "run.csv", simulate(truth, 5.0), "command")
    settings = proposed(path, "--settings", str(write_settings(folder / "base.yaml", truth)))
    assert settings.limits.effort_rate == (400.0,)
    assert settings.bounds.disturbance[0] <= 3 * truth.sim.disturbance[0]
    result = replayed(path, settings)
    assert not result.falsified_at
    assert result.estimate.parameters.box.contains(truth.sim.theta)
