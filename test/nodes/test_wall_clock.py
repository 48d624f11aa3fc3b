"""benchmark/wall_clock.py. No figure that depends on the machine's speed is asserted."""

import subprocess
import sys
from pathlib import Path

from benchmark import wall_clock
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Recorder
from support.recordings import write_settings
from support.robots import pendulum

ROOT = Path(__file__).parents[2]
MILLISECOND = 1_000_000


def scripted(box):
    """100 steps of 2 ms. The filter owns up to steps 20 to 29, and is silent from 50 to 59."""
    rig = Rig(from_settings(pendulum()))
    recorder = Recorder(rig, wall_clock=True)
    recorder.add_set(ParameterSet.from_box(box))
    for step in range(100):
        recorder.add_step([0.0], [0.0])
        recorder.add_publication(rig.stamp, rig.stamp)
        if not 50 <= step < 60:
            recorder.add_answer(rig.stamp, rig.stamp + MILLISECOND)
            doubt = "some doubt" if 20 <= step < 30 else ""
            recorder.add_status(rig.stamp, not doubt, doubt)
        rig.step()
    return recorder.trace()


def test_time_without_a_proven_command_is_not_counted_as_certified():
    trace = scripted(Box([9, 0], [10, 1]))
    # The proof for step 49 ends in step 52, and the command for step 60 acts from step 62.
    assert wall_clock.uncertified(trace, pendulum()) == {"some doubt": 10, wall_clock.LATE: 10}
    text, kept = wall_clock.report(trace, pendulum())
    assert kept
    assert "by the status | 90.00%" in text
    assert "on time at the plant | 80.00%" in text
    assert "(`bounds.delay`) | 4.00 | 4.00 | 4.00 | 4.00 |" in text
    assert "(`bounds.period`) | 2.00 | 22.00 | 22.00 | 22.00 |" in text


def test_run_that_loses_theta_fails():
    assert not wall_clock.report(scripted(Box([0, 0], [1, 1])), pendulum())[1]


def test_busy_processes_end_with_their_block():
    with wall_clock.busy_processes(2) as started:
        assert [process.poll() for process in started] == [None, None]
    assert None not in [process.returncode for process in started]


def test_command_exits_with_1_when_a_limit_is_passed(tmp_path):
    write_settings(tmp_path / "bypass.yaml", pendulum({"sim.bypass": True}))
    # The checkout comes last on the path, so that it does not hide a package that colcon installed.
    run = f"import runpy, sys; sys.path.append({str(ROOT)!r}); "
    run += "runpy.run_module('benchmark.wall_clock', run_name='__main__')"
    command = [sys.executable, "-c", run, "--seconds", "1"]
    command += ["--settings", tmp_path / "bypass.yaml"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 1, done.stderr
    assert "| a limit was passed | YES |" in done.stdout
