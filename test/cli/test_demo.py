"""`raceb demo`, as a user runs it."""

import contextlib
import math
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from raceb_ros.cli.main import main
from raceb_ros.errors import RacebError
from raceb_ros.installation.share import executable_path, share_path
from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import format_parameters
from raceb_ros.simulation import over_dds
from support.recordings import write_settings
from support.robots import ARM_TIMING

DEADLINE = 300


@pytest.fixture
def demo(tmp_path):
    """Starts the command as a terminal's foreground job, with a temporary folder of its own."""
    started = []
    (tmp_path / "temporary").mkdir()

    def start(*arguments):
        # A child would inherit an ignored SIGINT, as when pytest itself runs in the background.
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = subprocess.Popen(
            [executable_path("raceb"), "demo", *arguments],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(tmp_path / "temporary")},
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        signal.signal(signal.SIGINT, previous)
        started.append(process)
        return process

    yield start
    for process in started:
        if members(process):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def members(process):
    """The ids of the live processes in the group that ``process`` leads."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, group = path.read_text().rpartition(")")[2].split()[:3]
            if int(group) == process.pid and state != "Z":
                found.append(int(path.parent.name))
    return found


def peak(output):
    return max(
        abs(float(each)) for each in re.search(r"positions (\S+) and (\S+),", output).groups()
    )


def test_demo_says_what_happened_and_draws_it(demo, tmp_path):
    process = demo("--duration", "1")
    output, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 0, errors
    assert 0.7 < peak(output) < math.pi / 4
    assert re.search(r"gravity +9\.8", output)
    assert "in 20 of 20 published sets" in output
    assert output.endswith("No limit was passed.\n")
    assert (tmp_path / "raceb-demo.png").read_bytes().startswith(b"\x89PNG")
    assert members(process) == []


def test_demo_starts_inside_limits_that_leave_zero_out(demo, tmp_path):
    given = load_settings(share_path("config", "pendulum.yaml")).to_mapping()
    given |= {"limits.position_min": 0.2, "limits.position_max": 1.0}
    del given["sim.position"]
    (tmp_path / "aside.yaml").write_text(format_parameters({"/**": given}), encoding="utf-8")
    process = demo("--settings", "aside.yaml", "--duration", "0.3")
    output, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 0, errors
    assert "starts at sim.position = [0.6]" in output


@pytest.mark.parametrize(
    ("robot", "words"),
    [("paper", ["hinge", "damping"]), ("gantry", ["least barrier value", "drag", "load_y"])],
)
def test_other_shipped_robots_run_and_keep_theta_in_every_set(demo, tmp_path, robot, words):
    process = demo(robot, "--duration", "1")
    output, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 0, errors
    assert [word for word in words if word in output] == words
    assert re.search(r"in ([1-9]\d+) of \1 published sets", output)
    assert (tmp_path / "raceb-demo.png").is_file()


def test_arm_demo_reports_on_its_safe_work_and_on_the_push(demo, tmp_path):
    pytest.importorskip("mujoco", reason="the arm extra is not installed")
    shipped = load_settings(share_path("config", "arm.yaml"))
    write_settings(tmp_path / "short.yaml", shipped.changed(ARM_TIMING | {"sim.nominal_period": 1}))
    process = demo("--settings", "short.yaml", "--duration", "1.5")
    output, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 0, errors
    work = re.search(r"first 1\.0 s: (\S+)% of commands .* unchanged, .* was (\S+) rad", output)
    assert float(work[1]) > 90
    assert float(work[2]) < 0.02
    assert float(re.search(r"Whole run: (\S+)% of commands were certified", output)[1]) > 90
    assert re.search(r"of its limit: waist \d+%, shoulder \d+%, elbow \d+%, wrist \d+%", output)


def test_arm_is_compiled_before_any_node_is_waited_for(monkeypatch, tmp_path, capsys):
    """On a slow machine that takes longer than the nodes get to hear each other."""
    pytest.importorskip("pinocchio", reason="model arm needs the arm extra")
    built = []

    def start(*_):
        raise RacebError(f"started after {len(built)} filter")

    monkeypatch.setattr(over_dds, "SafetyFilter", built.append)
    monkeypatch.setattr(over_dds.NodeGroup, "start", start)
    assert main(["demo", "arm", "--figure", str(tmp_path / "demo.png")]) == 2
    assert "started after 1 filter" in capsys.readouterr().err


def test_demo_exits_with_1_when_the_filter_is_bypassed(demo, tmp_path):
    process = demo("--duration", "0.5", "--bypass", "--figure", "fall.svg")
    output, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 1, errors
    assert peak(output) > math.pi / 4
    assert output.endswith("A limit was passed.\n")
    assert (tmp_path / "fall.svg").is_file()


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)],
    ids=["Ctrl-C", "kill"],
)
def test_stopped_demo_leaves_no_process_or_file_behind(demo, tmp_path, send, number):
    process, progress = demo("--duration", "3600"), ""
    while not re.search(r"\b[1-9]\d*/3600", progress):
        letter = process.stderr.read(1)
        assert letter, progress
        progress += letter
    nodes = set(members(process)) - {process.pid}
    assert len(nodes) == 3
    for node in nodes:
        variables = Path(f"/proc/{node}/environ").read_bytes().split(b"\0")
        assert b"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST" in variables
        assert f"ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}".encode() not in variables
    send(process.pid, number)
    _, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert members(process) == []
    assert list((tmp_path / "temporary").iterdir()) == []


def test_demo_names_a_torque_limit_that_is_too_weak(demo, tmp_path):
    text = share_path("config", "pendulum.yaml").read_text().replace("effort: 20.0", "effort: 8")
    (tmp_path / "weak.yaml").write_text(text)
    process = demo("--settings", "weak.yaml")
    _, errors = process.communicate(timeout=DEADLINE)
    assert process.returncode == 2
    assert "limits.effort" in errors.splitlines()[-1]
    assert "Traceback" not in errors
    assert members(process) == []
