"""`raceb replay` and `raceb propose` say what is wrong with a recording."""

import json
import math
import re
from pathlib import Path

import pytest

from raceb_ros.cli.main import main
from raceb_ros.samples import Sample
from support.recordings import simulate, write_bag, write_csv, write_settings
from support.robots import pendulum

SLOW = {"sim.rate": 200.0, "bounds.period": 0.005, "sim.nominal": "random", "sim.nominal_period": 1}
SETTINGS = pendulum(SLOW)
REPLAY = ["--settings", "settings.yaml", "--json", "--no-figure"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_settings(tmp_path / "settings.yaml", SETTINGS)


@pytest.fixture
def run():
    return simulate(SETTINGS, 3.0)


@pytest.fixture
def raceb(capsys):
    def call(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return call


def bag(name, run):
    return write_bag(Path(name), run, SETTINGS.joints, controller="/drive/commands")


def scaled(run, **factors):
    return [
        (sample._replace(**{k: [f * getattr(sample, k)[0]] for k, f in factors.items()}), command)
        for sample, command in run
    ]


@pytest.mark.parametrize(("velocity", "lacks"), [([], "velocity"), ([0.0], "effort")])
def test_second_publisher_costs_nothing_and_what_it_lacks_is_named(raceb, run, velocity, lacks):
    mixed = []
    for index, (sample, command) in enumerate(run):
        mixed += [(Sample(sample.stamp - 1000, [0.0], velocity), command)] * (index % 10 == 0)
        mixed.append((sample, command))
    clean, shared = bag("clean", run), bag("shared", mixed)
    expected, found = (json.loads(raceb("replay", path, *REPLAY)[1]) for path in (clean, shared))
    assert found["learned"]
    assert (found["lower"], found["upper"]) == (expected["lower"], expected["upper"])
    finding = f"{len(mixed) - len(run)} states have no {lacks}"
    assert finding in found["warnings"][0]
    code, _, warnings = raceb("propose", shared, "--output", "shared.yaml")
    assert code == 0
    assert finding in warnings
    raceb("propose", clean, "--output", "clean.yaml")
    proposals = [Path(f"{path}.yaml").read_text().partition("\n")[2] for path in (clean, shared)]
    assert proposals[0] == proposals[1]


@pytest.mark.parametrize("role", ["position", "effort"])
def test_value_that_every_state_lacks_is_the_cause(raceb, run, role):
    path = bag("run", [(sample._replace(**{role: []}), command) for sample, command in run])
    for arguments in (["replay", path, *REPLAY], ["propose", path]):
        code, _, error = raceb(*arguments)
        assert (code, error.count("\n")) == (2, 1)
        assert f"states have no {role}" in error


@pytest.mark.parametrize(
    ("factor", "size", "words"),
    [(1 / 1.6, 1.6, "are larger"), (1000, 1000, "are smaller"), (-1, 1, "of the other sign")],
)
def test_effort_in_other_units_than_the_commands_is_named(raceb, run, factor, size, words):
    code, _, error = raceb("propose", bag("run", scaled(run, effort=factor)))
    assert float(re.search(r"differ by a factor of (\S+)", error)[1]) == pytest.approx(size, 0.02)
    assert words in error
    assert code == 2 if factor < 0 else "WARNING" in Path("raceb-settings.yaml").read_text()


def test_sound_recording_gets_no_warning(raceb, run):
    assert raceb("propose", bag("run", run))[::2] == (0, "")


def test_velocity_that_is_always_zero_gets_no_proposal(raceb, run):
    path = write_csv(Path("run.csv"), scaled(run, velocity=0))
    code, _, error = raceb("propose", path)
    assert code == 2
    assert "velocity that is always zero" in error
    assert not Path("raceb-settings.yaml").exists()
    assert "velocity is always zero" in raceb("replay", path, *REPLAY)[2]


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ({"velocity": 2}, "2 times the rate of its position"),
        ({"position": 0.02, "velocity": 0.02, "effort": 0.02}, "too little motion"),
    ],
)
def test_odd_motion_is_named(raceb, run, factors, words):
    options = ["--settings", "settings.yaml", "--force"]
    assert words in raceb("propose", write_csv(Path("a.csv"), scaled(run, **factors)), *options)[2]
    assert words[2:] not in raceb("propose", write_csv(Path("b.csv"), run), *options)[2]


@pytest.mark.parametrize("flaw", ["stray zeros", "wrapped"])
def test_jumps_are_named_and_not_called_a_lack_of_motion(raceb, run, flaw):
    def spoilt(index, sample):
        if flaw == "wrapped":
            return sample._replace(position=[sample.position[0] % math.tau])
        return sample if index % 20 else Sample(sample.stamp, [0.0], [0.0], [0.0])

    rows = [(spoilt(index, sample), command) for index, (sample, command) in enumerate(run)]
    code, _, error = raceb("propose", write_csv(Path("run.csv"), rows))
    assert code == 2
    assert "A position jumps" in error
