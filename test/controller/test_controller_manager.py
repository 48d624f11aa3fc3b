"""The guard under a real controller_manager and joint_trajectory_controller, in lock step."""

import signal

import numpy as np
import pytest
from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.safety.timing import horizon
from support.recordings import write_settings
from support.ros import context, shipped
from support.ros2_control import cells, hardware, trials

SECOND, SETTINGS = trials.SECOND, shipped("guarded_arm")


@pytest.fixture(scope="module")
def new_cell(tmp_path_factory):
    environment = hardware.build(tmp_path_factory.mktemp("plugins"))
    return lambda: cells.Cell(
        tmp_path_factory.mktemp("cell"), environment, context(), lock_step=True
    )


@pytest.fixture
def cell(new_cell):
    with new_cell() as running:
        running.bring_up()
        yield running
        print(*(running.log(name) for name in running.processes))  # Shown if the test fails.


def assert_every_set_holds_theta(cell):
    assert trials.kept_theta(cell)
    assert not any(Fault.FALSIFIED.value in each.reason for each in cell.statuses)


def test_arm_follows_a_safe_trajectory_as_it_does_unfiltered_and_stops_at_a_limit(new_cell):
    with new_cell() as bare:
        unfiltered = trials.unfiltered_work(bare)
    with new_cell() as cell:
        cell.bring_up()
        trials.protect(cell)
        start, filtered = trials.work(cell)
        apart, share = np.abs(filtered - unfiltered).max(), trials.certified_share(cell, start)
        short = trials.through_a_limit(cell)
        print(f"{apart:.4f} rad apart, {share:.2%} certified, {short:.4f} rad short of the limit")
        assert np.ptp(unfiltered, axis=0).min() > 0.9
        assert apart < 0.01
        assert share >= 0.99
        assert 0 < short < 0.1
        assert trials.kept_limits(cell)
        assert_every_set_holds_theta(cell)
        assert cell.estimates[-1].upper[0] - cell.estimates[-1].lower[0] < 1


@pytest.mark.parametrize("name", ["SIGKILL", "SIGSTOP"])
def test_arm_brakes_and_stays_put_without_the_filter_and_works_on_when_it_is_back(cell, name):
    trials.protect(cell)
    stop = trials.stop_the_filter(cell, getattr(signal, name))
    print(stop)
    assert stop.reaction <= 2 * horizon(SETTINGS)
    assert stop.travel < 0.1
    assert stop.drift < 0.005
    cell.wait_until(lambda: cell.guard_says() == "holding: no fresh command from the filter")

    held = cell.stamp()
    if name == "SIGKILL":
        cell.wait_until(lambda: cell.processes["launch"].poll() is not None)
        trials.protect(cell)
    else:
        cell.signal_filter(signal.SIGCONT)
        cell.wait_until(lambda: cell.statuses[-1].certified and not cell.states[-1].header.frame_id)
        cell.run_until(cell.stamp() + 2 * SECOND)
    assert np.abs(np.diff(cell.since(held, "effort"), axis=0)).max() < 2
    assert np.abs(cell.since(held, "velocity")).max() < 1
    start = cell.follow([cell.since(cell.stamp())[0], trials.HOME], 1.5)
    cell.run_until(start + 2 * SECOND)
    assert cell.since(cell.stamp())[0] == pytest.approx(trials.HOME, abs=0.02)
    assert_every_set_holds_theta(cell)


def test_arm_reaches_a_goal_of_one_point_and_is_held_once_its_controller_is_inactive(cell):
    trials.protect(cell)
    goal = (0.5, *trials.HOME[1:])
    start = cell.follow([goal], 2.0, first=2.0)
    cell.run_until(start + 3 * SECOND)
    assert trials.overridden_share(cell, start) == 0
    assert cell.since(cell.stamp())[0] == pytest.approx(goal, abs=0.02)

    start = cell.stamp()
    cell.deactivate("arm_controller")
    cell.wait_until(lambda: cell.guard_says() == "holding: no controller gives a reference")
    cell.run_until(cell.stamp() + SECOND)
    assert np.ptp(cell.since(start), axis=0).max() < 0.01


def test_arm_in_shadow_mode_is_not_filtered_until_a_second_launch_enables_it(cell):
    cell.launch("controller:=arm_controller")
    cell.wait_until(lambda: cell.guard_says().startswith("shadow") and cell.statuses)
    start = cell.follow([trials.HOME, (2.0, *trials.HOME[1:])], 1.0)
    cell.run_until(start + 2 * SECOND, answered=False)
    assert cell.since(start, "velocity")[:, 0].max() > trials.LIMITS.velocity[0]
    assert not cell.commands

    cell.end("launch")
    trials.protect(cell)
    start = cell.follow([(2.0, *trials.HOME[1:]), trials.HOME], 1.0)
    cell.run_until(start + 2 * SECOND)
    assert 1.5 < -cell.since(start, "velocity")[:, 0].min() < trials.LIMITS.velocity[0]


def test_arm_takes_torques_from_a_topic_and_other_settings_are_refused(cell, tmp_path):
    cell.launch("shadow:=false")
    cell.wait_until(lambda: cell.guard_says() == "holding: no controller gives a reference")
    references = cell.node.create_publisher(Float64MultiArray, "guard/reference", 1)

    def pushed_to_the_limit():
        references.publish(Float64MultiArray(data=[5.0, *cell.states[-1].effort[1:]]))
        return cell.states[-1].position[0] > 2.3

    cell.wait_until(pushed_to_the_limit)
    assert cell.since(0)[:, 0].max() < trials.LIMITS.position_max[0]

    cell.end("launch")
    other = write_settings(tmp_path / "other.yaml", SETTINGS.changed({"bounds.delay": 0.009}))
    cell.launch(f"settings:={other}")
    cell.wait_until(lambda: cell.processes["launch"].poll() is not None)
    assert "loaded with bounds.delay = 0.007, but these settings give 0.009" in cell.log("launch")
