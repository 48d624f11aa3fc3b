"""When nothing is learned, replay names the term that is to blame, and the setting behind it."""

import json

import pytest

from support.arms import arm  # isort: split

from raceb_ros.cli.main import main
from support.recordings import simulate, write_csv, write_settings
from support.robots import ARM_TIMING, pendulum

ARM = ARM_TIMING | {"sim.nominal": "push", "sim.nominal_period": 2.0, "input_source": "effort"}
ROBOTS = {"arm": lambda: arm("ours", ARM), "pendulum": lambda: pendulum({"input_source": "effort"})}


@pytest.fixture
def replay(tmp_path, capsys):
    def run(robot, changes, every=1):
        truth = ROBOTS[robot]()
        path = write_csv(tmp_path / "run.csv", simulate(truth, 1.5)[::every])
        settings = write_settings(tmp_path / "settings.yaml", truth.changed(changes))
        status = main(["replay", str(path), "--settings", str(settings), "--json", "--no-figure"])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("robot", "changes", "term", "setting"),
    [
        ("arm", {"bounds.disturbance": 40}, "disturbance", "bounds.disturbance"),
        (
            "arm",
            {"bounds": {"disturbance": 200, "mean_residual": 40}},
            "mean_residual",
            "bounds.mean_residual",
        ),
        ("arm", {"bounds.velocity_noise": 3}, "between_samples", "bounds.velocity_noise"),
        ("pendulum", {"bounds.disturbance": 200}, "disturbance", "bounds.disturbance"),
    ],
)
def test_the_bound_that_was_made_too_wide_is_named(replay, robot, changes, term, setting):
    status, out, errors = replay(robot, changes)
    shares = json.loads(out)["bound_terms"]
    assert status == 0
    assert sum(shares.values()) == pytest.approx(1)
    assert max(shares, key=shares.get) == term
    assert "nothing was learned" in errors
    assert setting in errors.partition(": see ")[2]


def test_a_replay_that_learns_blames_nothing(replay):
    status, out, errors = replay("arm", {})
    assert (status, json.loads(out)["learned"]) == (0, True)
    assert "nothing was learned" not in errors


def test_an_arm_that_is_sampled_too_slowly_is_told_to_declare_its_acceleration(replay):
    status, _, errors = replay("arm", {"input_source": "measured", "bounds.period": 0.06}, every=25)
    assert status != 0
    assert "Set bounds.acceleration, which raceb propose measures" in errors
