import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support.calibration import model_error, runs, samples, truth, usual_run  # isort: split

from raceb_ros.cli.main import main
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.installation.share import share_path
from raceb_ros.models.arm import Arm
from raceb_ros.nodes.plumbing.arguments import with_one_parameter_file
from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import read_parameter_file
from support.recordings import write_bag

OUTPUTS = ["out.png", "out.urdf", "out.yaml"]
MESH = '<visual><geometry><mesh filename="{}"/></geometry></visual></link>'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("robot", "new"):
        Path(name).mkdir()
    Path("robot/maker.urdf").write_bytes(share_path("urdf", "arm.urdf").read_bytes())
    write_settings()
    runs.write_recording(Path("run.csv"), usual_run()[:800], truth().given.joints)


@pytest.fixture
def no_figure(monkeypatch):
    """Drawing takes longer than the fit."""
    monkeypatch.setattr("raceb_ros.cli.calibrate.save_figure", lambda _, path: path.touch())


def write_settings(changes=None):
    given = truth().given.changed({"urdf": "maker.urdf"} | (changes or {}))
    return runs.write_settings(Path("robot/in.yaml"), given)


def edit_urdf(change, name="maker.urdf"):
    text = change(Path("robot/maker.urdf").read_text(encoding="utf-8"))
    Path("robot", name).write_text(text, encoding="utf-8")


def calibrate(*options, recording="run.csv", output="new/out.yaml"):
    return main(
        ["calibrate", recording, "--settings", "robot/in.yaml", "--output", output, *options]
    )


def written():
    return {path.name: path.read_bytes() for path in sorted(Path("new").iterdir())}


def refusal(capsys, *options, **names):
    before = written()
    assert calibrate(*options, **names) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n"), error[:7]) == ("", 1, "error: ")
    assert written() == before
    return error


def assert_mended(path="new/out.yaml"):
    given, real = truth()
    assert model_error(load_settings(path), real) < 0.4 * model_error(given, real)


def test_command_writes_three_files_that_can_move_and_compiles_nothing():
    script = (
        "import sys; from raceb_ros.cli.main import main; main(); print('numba' in sys.modules)"
    )
    options = ["run.csv", "--settings", "robot/in.yaml", "--output", "new/out.yaml"]
    result = subprocess.run(
        [sys.executable, "-c", script, "calibrate", *options],
        capture_output=True, encoding="utf-8", check=True,
    )  # fmt: skip
    assert (result.stdout.split()[-1], result.stderr) == ("False", "")
    assert re.search(r"^shoulder( +[\d.]+){5}$", result.stdout, re.MULTILINE)
    assert list(written()) == OUTPUTS
    assert written()["out.png"].startswith(b"\x89PNG")
    Path("new").rename("moved")
    assert_mended("moved/out.yaml")


def test_node_is_given_the_result_with_the_other_settings_and_blocks(no_figure):
    path = write_settings({"limits.velocity": 1.9, "sim.theta": [0.0] * 18})
    with path.open("a", encoding="utf-8") as stream:
        stream.write("/safety_filter:\n  ros__parameters:\n    filter: {shadow: true}\n")
    assert calibrate() == 0
    with_one_parameter_file(["--params-file", "new/out.yaml"], Path("node.yaml"))
    settings = load_settings("node.yaml")
    assert settings == load_settings("new/out.yaml")
    assert (settings.limits.velocity, settings.sim.theta) == ((1.9,) * 4, ())
    assert read_parameter_file("node.yaml")["/safety_filter"] == {"filter.shadow": True}


def test_obstacles_stay(no_figure):
    with write_settings({"collision.self": True}).open("a", encoding="utf-8") as stream:
        stream.write("    obstacles.01: {shape: capsule, position: [1, 0, 0], size: [0.1, 1]}\n")
    given = load_settings("robot/in.yaml")
    assert calibrate() == 0
    calibrated = load_settings("new/out.yaml")
    assert (calibrated.obstacles, calibrated.collision) == (given.obstacles, given.collision)
    assert calibrated.obstacles[0].name == "01"


def test_bag_serves_as_well(no_figure):
    run = [(state, [0.0] * 4) for state in samples(usual_run()[:800])]
    write_bag(Path("bag"), run, truth().given.joints)
    assert calibrate(recording="bag") == 0
    assert_mended()


def test_meshes_resolve_from_the_new_folder_and_comments_stay(no_figure):
    names = ["meshes/a.stl", "package://maker/b.stl", "/opt/c.stl"]
    visuals = "".join(MESH.format(name).removesuffix("</link>") for name in names)
    edit_urdf(lambda text: text.replace("</link>", f"<!-- Ø 80 -->{visuals}</link>", 1))
    assert calibrate() == 0
    first, *others = (m.get("filename") for m in ElementTree.parse("new/out.urdf").iter("mesh"))
    assert Path("new", first).resolve() == Path("robot/meshes/a.stl").resolve()
    assert others == names[1:]
    assert "<!-- Ø 80 -->" in written()["out.urdf"].decode()


@pytest.mark.parametrize("name", ["parts/a.stl", "file://parts/a.stl", "package://parts/a.stl"])
def test_collision_mesh_is_found_from_the_new_folder_and_after_propose(no_figure, name):
    Path("robot/parts").mkdir()
    corners = "".join(f"vertex {each}\n" for each in ("0 0 0", "0.1 0 0", "0 0.1 0.1"))
    facet = f"facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n"
    Path("robot/parts/a.stl").write_text(f"solid a\n{facet}endsolid a\n", encoding="utf-8")
    mesh = MESH.format(name).replace("visual", "collision")
    edit_urdf(lambda text: text.replace('<link name="tool"/>', f'<link name="tool">{mesh}'))
    write_settings({"collision.self": True})
    assert calibrate() == 0
    assert main(["propose", "run.csv", "--settings", "new/out.yaml", "--output", "last.yaml"]) == 0
    for path in ("new/out.yaml", "last.yaml"):
        assert "tool" in surroundings(Arm(load_settings(path))).cover.links


def test_xacro_becomes_a_plain_urdf(no_figure):
    pytest.importorskip("xacro")
    start = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="$(arg kind)">'
    edit_urdf(lambda text: re.sub("<robot[^>]*>", start, text), "maker.xacro")
    write_settings({"urdf": "maker.xacro", "urdf_arguments": ["kind:=small"]})
    assert calibrate() == 0
    assert ElementTree.parse("new/out.urdf").getroot().attrib == {"name": "small"}
    assert load_settings("new/out.yaml").urdf_arguments == ()
    assert_mended()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: re.sub("<inertial>.*?</inertial>", "", text, flags=re.DOTALL),
        lambda text: re.sub('ixx="[^"]*"', 'ixx="1"', text),
    ],
    ids=["none", "impossible"],
)
def test_inertials_that_no_other_command_takes_are_replaced(spoil, no_figure):
    edit_urdf(spoil)
    assert calibrate() == 0
    assert model_error(load_settings("new/out.yaml"), truth().real) < 0.5


@pytest.mark.parametrize("name", OUTPUTS)
def test_nothing_is_overwritten_without_force(name, capsys):
    Path("new", name).write_text("mine")
    assert f"{name} exists" in refusal(capsys)


def test_force_replaces_all_three(no_figure):
    for name in OUTPUTS:
        Path("new", name).write_text("mine")
    assert calibrate("--force") == 0
    assert b"mine" not in written().values()


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("robot/in.yaml", "is also an input"),
        ("robot/maker.yaml", "maker.urdf is also an input"),
        ("new/out.urdf", "must end in"),
        ("absent/out.yaml", "existing folder"),
        ("new", "existing folder"),
    ],
)
def test_bad_output_is_refused_even_with_force(output, message, capsys):
    assert message in refusal(capsys, "--force", output=output)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "pendulum"}, "has a URDF to calibrate"),
        ({"urdf": "absent.urdf"}, "cannot be read"),
        ({"urdf": "robot_description"}, "only in a node"),
        ({"payload.frame": "paw"}, "is not a link"),
        ({"joints": ["waist", "shoulder", "elbow", "knee"]}, "knee"),
    ],
)
def test_bad_settings_get_one_line(changes, message, capsys):
    write_settings(changes)
    assert message in refusal(capsys)


def test_short_or_missing_recording_gets_one_line(capsys):
    assert re.search("run.csv.* has less than 1 s", refusal(capsys, "--end", "0.5"))
    assert "absent.csv" in refusal(capsys, recording="absent.csv")


@pytest.mark.parametrize(
    ("error", "code"), [(OSError(28, os.strerror(28)), 2), (KeyboardInterrupt(), 130)]
)
def test_failure_while_writing_leaves_the_old_files(error, code, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr("raceb_ros.cli.calibrate.save_figure", fail)
    Path("new/out.urdf").write_text("mine")
    assert calibrate("--force") == code
    assert written() == {"out.urdf": b"mine"}


def test_warning_is_printed_and_kept_in_the_file(no_figure, capsys):
    write_settings({"drives.effort_sensor": "link"})
    assert calibrate() == 0
    assert capsys.readouterr().err.startswith("warning: Friction takes")
    assert b"# WARNING: Friction takes" in written()["out.yaml"]
