import cProfile
import io
import json
import math
import os
import pstats
import re
import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

from raceb_ros.cli.main import main
from raceb_ros.estimation import Estimate, Rows
from raceb_ros.replay import envelope
from raceb_ros.replay.history import History
from raceb_ros.reports.replay_figure import replay_figure
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.settings import Settings
from support.recordings import simulate, write_bag, write_csv, write_settings
from support.robots import pendulum, recording, state

THETA = [9.8, 0.2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_settings(tmp_path / "robot.yaml", pendulum())
    return tmp_path


@pytest.fixture
def run():
    return simulate(pendulum({"sim.nominal_period": 1.0}), 1.5)


@pytest.fixture
def as_json(capsys):
    def replayed(path, *options, settings="robot.yaml"):
        arguments = [str(path), "--settings", str(settings), "--json", *options]
        assert (
            main(["replay", *arguments, *([] if "--figure" in options else ["--no-figure"])]) == 0
        )
        return json.loads(capsys.readouterr().out)

    return replayed


def edited(run, indices, **fields):
    return [
        (each._replace(**fields) if i in indices else each, u) for i, (each, u) in enumerate(run)
    ]


def moved(run, shift):
    return [(each._replace(stamp=each.stamp + shift), command) for each, command in run]


def pushed(run):
    """The run, with a knock one second in."""
    return [
        (each._replace(velocity=[each.velocity[0] + 5]), command)
        if index >= 500
        else (each, command)
        for index, (each, command) in enumerate(run)
    ]


@pytest.mark.parametrize(
    ("source", "first_stamp"), [("effort", 0), ("command", 1_700_000_000 * 10**9)]
)
def test_bags_and_csv_of_one_run_give_the_same_estimate(folder, run, as_json, source, first_stamp):
    write_settings(folder / "robot.yaml", pendulum({"input_source": source}))
    run = moved(run, first_stamp - run[0][0].stamp)
    expected = as_json(write_csv(folder / "run.csv", run, source))
    assert expected["learned"]
    assert expected["falsified_at"] == []
    assert Box(expected["lower"], expected["upper"]).contains(THETA)
    for storage in ("MCAP", "SQLITE3"):
        assert as_json(write_bag(folder / storage, run, ["hinge"], storage)) == expected


def test_ten_times_the_length_takes_no_more_memory_and_ten_times_the_work(
    folder, as_json, monkeypatch
):
    monkeypatch.setattr("raceb_ros.recordings.blocks.BLOCK", 200)  # The short run must fill them.

    def cost(seconds):
        resting = [(state(step, effort=1e-3), [0.0]) for step in range(0, 500 * seconds, 5)]
        path = write_csv(folder / "run.csv", resting)
        with cProfile.Profile() as profile:
            as_json(path)
        tracemalloc.start()
        try:
            as_json(path)
            return pstats.Stats(profile).total_calls, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    write_settings(
        folder / "robot.yaml", pendulum({"bounds.period": 0.01, "estimator.period": 1.0})
    )
    cost(3)  # Imports and caches.
    (short_calls, short_peak), (long_calls, long_peak) = cost(20), cost(200)
    assert long_calls <= 10.5 * short_calls
    assert long_peak <= 1.1 * short_peak


def test_progress_shows_on_a_terminal_only(folder, run, capsys, monkeypatch):
    write_bag(folder / "bag", run, ["hinge"])
    arguments = ["replay", "bag", "--settings", "robot.yaml", "--no-figure"]
    assert main(arguments) == 0
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(arguments) == 0
    assert re.search(r"replaying: +\d+%", capsys.readouterr().err)


def test_output_survives_an_ascii_locale(folder, run, monkeypatch):
    write_csv(folder / "run.csv", [*run[:300], *run[299:]])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(shown := io.BytesIO(), "ascii"))
    assert main(["replay", "run.csv", "--settings", "robot.yaml", "--no-figure"]) == 0
    assert b"1 \\xd7 joint state dropped" in shown.getvalue()


def test_thinning_keeps_every_extreme_in_fixed_space():
    values = np.random.default_rng(0).normal(size=(5000, 2))
    values[::7] = math.nan
    series = envelope.Envelope(2)
    for row in values:
        series.add(row, row)
    low, high = series.extremes()
    assert len(low) == 625
    assert (low == np.nanmin(values.reshape(625, 8, 2), axis=1)).all()
    assert (high == np.nanmax(values.reshape(625, 8, 2), axis=1)).all()


def test_swing_up_gives_the_published_gravity(as_json):
    settings = recording("pendulum/settings.yaml")
    result = as_json(recording("pendulum/swing_up.csv"), settings=settings)
    assert result["names"][0] == "gravity"
    assert 17 < result["theta_hat"][0] < 22
    assert result["falsified_at"] == []


def test_falsification_is_timed_from_the_start_and_drawn(folder, run, as_json):
    result = as_json(write_csv(folder / "$^{.csv", pushed(run)), "--figure", "run.svg")
    assert 1.0 <= result["falsified_at"][0] <= 1.1
    drawing = (folder / "run.svg").read_text()
    assert "$^{.csv" in drawing
    assert f"falsified ({len(result['falsified_at'])})" in drawing


def test_time_goes_on_across_a_restart_and_unstamped_states(folder, run, as_json):
    run = moved(run, 10**18)
    events = [*edited(run, {0, 1, 300}, stamp=0), *pushed(run)]
    result = as_json(write_csv(folder / "run.csv", events))
    assert 2.49 <= result["falsified_at"][0] <= 2.6
    assert result["faults"]["stamp_zero"] == result["faults"]["time_jumped_back"] == 1


def test_dropped_states_and_gaps_are_counted_by_cause(folder, run, as_json, capsys):
    run = edited(run, {100, 200}, position=[math.nan])
    path = write_csv(folder / "run.csv", [*run[:300], run[299], *run[300:400], *run[410:]])
    assert as_json(path)["faults"] == {"state_gap": 3, "state_not_finite": 2, "stamp_repeated": 1}
    main(["replay", "run.csv", "--settings", "robot.yaml", "--no-figure"])
    shown = capsys.readouterr().out
    assert (
        "3 × gap between joint states is longer than bounds.period (the longest is 0.022" in shown
    )


@pytest.mark.parametrize(
    ("part", "cause"),
    [(slice(0, None, 2), "Raise bounds.period from 0.002 s"), (slice(20), "has 20 in 0.038 s")],
)
def test_no_rows_is_an_error_and_not_the_prior(folder, run, capsys, part, cause):
    write_csv(folder / "run.csv", run[part])
    assert main(["replay", "run.csv", "--settings", "robot.yaml", "--json"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert "nothing could be learned" in err
    assert cause in err


def test_bag_without_effort_points_to_the_commands(folder, run, capsys):
    write_bag(folder / "bag", edited(run, range(len(run)), effort=()), ["hinge"])
    assert main(["replay", "bag", "--settings", "robot.yaml"]) == 2
    assert "input_source: command" in capsys.readouterr().err


def test_resting_joint_with_zero_effort_prints_no_estimate(folder, capsys):
    write_csv(folder / "run.csv", [(state(step), [0.0]) for step in range(500)])
    assert main(["replay", "run.csv", "--settings", "robot.yaml", "--no-figure"]) == 0
    out, err = capsys.readouterr()
    assert "Nothing was learned" in out
    assert "theta_hat" not in out
    assert "torque is always zero" in err


def test_columns_and_topics_can_be_named(folder, run, as_json, capsys):
    path = write_csv(folder / "run.csv", run)
    expected = as_json(path)
    path.write_text(path.read_text().replace("position", "enc=2"))
    assert as_json(path, "--column", "position=enc=2") == expected
    bag = write_bag(folder / "bag", run, ["hinge"])
    assert as_json(bag, "--state-topic", "joint_states") == expected
    assert main(["replay", "run.csv", "--settings", "robot.yaml", "--column", "position"]) == 2
    assert "ROLE=NAME" in capsys.readouterr().err


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("target", ["robot.yaml", "bag/metadata.yaml", "bag/bag.mcap"])
def test_figure_never_replaces_an_input(folder, run, capsys, link, target):
    write_bag(folder / "bag", run[:5], ["hinge"])
    before = (folder / target).read_bytes()
    link(target, "raceb-replay.png")
    assert main(["replay", "bag", "--settings", "robot.yaml"]) == 2
    assert "is also an input" in capsys.readouterr().err
    assert (folder / target).read_bytes() == before


def test_figure_has_a_plain_panel_for_each_of_many_parameters_and_joints():
    joints = [f"$joint_{index}^$\x1b" for index in range(7)]
    names = tuple(f"$\\p{index}$" for index in range(24))
    box = Box(np.zeros(24), np.ones(24))
    known = ParameterSet(ParameterSet.from_box(box).zonotope, box, names)
    rows = Rows(np.arange(7.0), np.zeros((7, 24)), np.full(7, 2.0))
    estimate = Estimate(known, box.center, np.eye(24), 0.0, 0, 0, (rows, rows))

    result = SimpleNamespace(
        settings=Settings.from_mapping({"joints": joints}),
        estimate=estimate,
        history=History(estimate, len(joints)),
        falsified_at=[0.5],
        duration=1.0,
    )
    result.history.add(1.0, estimate)
    assert result.history.bands()[2].high[0].tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3]
    figure = replay_figure(result, "arm")
    titles = [panel.get_title("left") for panel in figure.axes]
    assert titles[:24] == list(names)
    assert titles[30] == "$joint_6^$\\x1b"
    assert figure.axes[0].get_title("right") == "ends in [0, 1]"
    assert figure.axes[30].get_title("right").startswith("bound: 2 to 2")
    texts = figure.findobj(lambda artist: "$" in getattr(artist, "get_text", str)()[:2])
    assert len(texts) == 31
    assert not any(text.get_parse_math() for text in texts)
