"""The filter with a user's model of two joints, `filter.fallback: hold` and per-joint topics."""

import os
from pathlib import Path

import pytest
from std_msgs.msg import Float64

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus
from support import faulty_models
from support.bench import SECOND, Bench, bench_settings
from support.ros import Probe


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    changes = {
        "model": "support.faulty_models:make",
        "filter": {"fallback": "hold", "joint_topics": True},
    }
    folder = tmp_path_factory.mktemp("ros")
    with Probe(bench_settings("gantry", changes), folder, sim_time=True) as probe:
        bench = Bench(probe)
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
            probe.start("safety_filter")
        yield bench.connect()


@pytest.fixture
def bench(running):
    running.set_nominal(0.5, -0.25)
    running.commands.clear()
    running.accepted.clear()
    yield running
    running.step()
    running.assert_commands_are_sound()


def test_paper_method_passes_a_safe_command_but_never_certifies(bench):
    status = bench.step()
    assert (status.state, list(status.command)) == (FilterStatus.PASSING, [0.5, -0.25])
    assert not status.certified
    assert "method paper" in status.reason


def test_shuffled_joints_get_the_same_command_in_the_order_of_the_settings(bench):
    ordered = bench.step(position=[0.5, 0.0], velocity=[0.45, -1.0])
    shuffled = bench.step(names=["y_axis", "x_axis"], position=[0.0, 0.5], velocity=[-1.0, 0.45])
    assert ordered.state == FilterStatus.FILTERING
    assert shuffled.command == ordered.command
    assert shuffled.command[0] < 0.5
    assert shuffled.command[1] == pytest.approx(-0.25)


def test_state_with_only_some_of_the_joints_is_dropped(bench):
    half = bench.state(bench.stamp + 1, names=["x_axis"], position=[0], velocity=[0])
    bench.send("joint_states", half, Fault.STATE_INCOMPLETE)


@pytest.mark.parametrize(
    "failure", ["RAISES", "NAN_DYNAMICS", "NAN_BARRIER", "SOLVER_RAISES", "SOLVER_NAN"]
)
def test_failing_model_or_solver_brakes_each_joint_until_it_works_again(bench, failure):
    status = bench.step(position=[0.0, getattr(faulty_models, failure)], velocity=[0.1, -0.1])
    bench.assert_reports(status, Fault.SOLVER_FAILED)
    assert list(status.command) == [-5.0, 5.0]
    status = bench.step()
    assert (status.state, list(status.command)) == (FilterStatus.PASSING, [0.5, -0.25])
    assert Fault.SOLVER_FAILED.value not in status.reason


def test_the_log_names_the_exception_of_a_failing_model(bench):
    bench.step(position=[0.0, faulty_models.RAISES])
    bench.probe.wait_until(lambda: "the model is broken here" in bench.probe.log("safety_filter"))


def test_infeasible_program_brakes_and_does_not_pass_the_nominal(bench):
    status = bench.step(velocity=[50.0, 0.0])
    bench.assert_reports(status, Fault.INFEASIBLE)
    assert list(status.command) == [-5.0, 0.0]


def test_hold_fallback_repeats_the_last_command_not_the_nominal(bench):
    last = list(bench.step(position=[0.5, 0.0], velocity=[0.45, 0.0]).command)
    assert last != [0.5, -0.25]
    start = len(bench.statuses)
    bench.stamp += SECOND // 5
    bench.probe.set_clock(bench.stamp)
    status = bench.status(lambda status: status.state == FilterStatus.FALLBACK, start)
    bench.assert_reports(status, Fault.STATES_STOPPED)
    bench.probe.wait_until(lambda: len(bench.fallbacks()) >= 2)
    assert bench.fallbacks()[:2] == [last, last]


def test_each_joint_has_a_command_topic_of_its_own(bench):
    x, y = (bench.probe.listen(f"joint_command/{axis}_axis", Float64) for axis in "xy")
    bench.step_until(lambda _: x and y, lambda: bench.nominal(0.5, -0.25))
    assert (x[-1].data, y[-1].data) == (0.5, -0.25)
