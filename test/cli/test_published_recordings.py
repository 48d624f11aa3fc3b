"""The commands read a recording as a lab publishes it, and say what they made of it."""

import json
from pathlib import Path

import numpy as np
import pytest

from raceb_ros.cli.main import main
from support.recordings import simulate, write_csv, write_settings
from support.robots import pendulum
from support.tables import lines_of

MEASURED = {"input_source": "measured", "sim.nominal_period": 1.0}
NUMBERS = ["--column", "time=1", "--column", "position=2", "--column", "velocity=3"]


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = simulate(pendulum({"sim.nominal_period": 1.0}), 2.5)
    write_settings(Path("robot.yaml"), pendulum(MEASURED))
    table = np.loadtxt(write_csv(Path("clean.csv"), run), delimiter=",", skiprows=1)
    return table / [1e9, 1, 1, 1]


@pytest.fixture
def replay(capsys):
    def replay(*arguments, settings="robot.yaml"):
        assert main(["replay", *arguments, "--settings", settings, "--json", "--no-figure"]) == 0
        return json.loads(capsys.readouterr().out)

    return replay


def test_currents_without_a_header_give_the_same_set(table, replay, capsys):
    lines = [*lines_of(table / [1, 1, 1, 4]), "2.6,0.1"]
    Path("bare.csv").write_text("\n".join(lines))
    assert main(["replay", "bare.csv", "--settings", "robot.yaml"]) == 2
    (error,) = capsys.readouterr().err.splitlines()
    assert " ".join(NUMBERS) in error

    options = ["bare.csv", *NUMBERS, "--column", "current=4"]
    assert "drives.effort_scale is 1" in " ".join(replay(*options)["warnings"])
    write_settings(Path("scaled.yaml"), pendulum(MEASURED | {"drives.effort_scale": 4.0}))
    found, expected = replay(*options, settings="scaled.yaml"), replay("clean.csv")
    assert found["learned"]
    assert found["upper"] == pytest.approx(expected["upper"])
    assert f"skipped, at line {len(lines)}" in found["warnings"][0]
    assert found["warnings"][1:] == expected["warnings"]


def test_folder_without_a_velocity_gives_settings_that_hold_the_truth(table, replay, capsys):
    Path("run").mkdir()
    for name, index in (("time", 0), ("position", 1), ("torque", 3)):
        np.savetxt(f"run/{name}.txt", table[:, index])
    assert main(["propose", "run", "--settings", "robot.yaml", "--output", "new.yaml"]) == 0
    assert "bounds.velocity_noise" in capsys.readouterr().err
    found = replay("run", settings="new.yaml")
    assert found["learned"]
    assert found["lower"][0] <= 9.8 <= found["upper"][0]
