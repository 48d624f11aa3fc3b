import json
import shutil
import textwrap
from pathlib import Path

import pytest

from support.arms import arm  # isort: split

from benchmark.closed_loop import ClosedLoop
from raceb_ros.cli.main import main
from raceb_ros.installation.share import share_path
from raceb_ros.settings import load_settings
from raceb_ros.simulation.scenario import from_settings
from support.recordings import simulate, write_bag, write_csv, write_settings
from support.robots import ARM_TIMING

MOVING = ARM_TIMING | {"sim.nominal": "push", "sim.nominal_period": 2.0}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot").mkdir()
    shutil.copy(share_path("urdf", "arm.urdf"), tmp_path / "robot")
    settings = arm("ours", MOVING)
    write_settings(tmp_path / "robot" / "arm.yaml", settings.changed({"urdf": "arm.urdf"}))
    write_bag(tmp_path / "run", simulate(settings, 3.0), settings.joints)
    write_csv(tmp_path / "run.csv", simulate(settings, 3.0), "command")
    return tmp_path


def replayed(capsys, *arguments):
    capsys.readouterr()
    assert main(["replay", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_bag_and_csv_of_an_arm_give_the_same_payload(folder, capsys):
    bag, table = (
        replayed(capsys, name, "--settings", "robot/arm.yaml") for name in ("run", "run.csv")
    )
    assert 0.8 < bag["lower"][0] < 1.2 < bag["upper"][0] < 1.6
    assert (bag["names"][0], bag["falsified_at"]) == ("payload_mass", [])
    assert (table["lower"], table["upper"]) == (bag["lower"], bag["upper"])


def test_proposed_bounds_for_an_arm_replay_and_hold_its_payload(folder, capsys):
    given = load_settings("robot/arm.yaml").changed({"obstacles.no.shape": "plane"})
    write_settings(Path("robot/arm.yaml"), given.changed({"urdf": "arm.urdf"}))
    assert main(["propose", "run", "--settings", "robot/arm.yaml", "--output", "new.yaml"]) == 0
    assert max(load_settings("new.yaml").bounds.disturbance) < 1
    assert load_settings("new.yaml").obstacles == given.obstacles
    result = replayed(capsys, "run", "--settings", "new.yaml")
    assert result["lower"][0] < 1.2 < result["upper"][0] < 1.9
    assert result["falsified_at"] == []


def test_settings_on_the_arm_page_pass_the_check_and_keep_the_limits(tmp_path, capsys):
    page = Path(__file__).parents[2] / "docs" / "arm.md"
    path = tmp_path / "my_arm.yaml"
    path.write_text(textwrap.dedent(page.read_text("utf-8").split("```yaml\n")[1].split("```")[0]))
    assert main(["check", str(path)]) == 0
    assert "warning" not in capsys.readouterr().out
    scenario = from_settings(load_settings(path))
    trace = ClosedLoop(scenario).run(1.0)
    assert trace.excess(scenario.settings) < 0
    assert trace.holds.all()
