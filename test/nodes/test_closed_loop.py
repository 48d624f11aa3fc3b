"""The estimator, the filter and the plant as three processes."""

import math

import numpy as np
import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmark.closed_loop import ClosedLoop
from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.messages import to_stamp
from raceb_ros.simulation.over_dds import run_over_dds
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Trace
from support.ros import assert_equals_the_run_without_ros, shipped

LIMIT = math.pi / 4
QUICK = {"sim.nominal_period": 1.6}


def test_pendulum_stays_inside_with_theta_in_every_set():
    settings = shipped(changes=QUICK)
    trace = run_over_dds(settings, 3.0)
    assert -LIMIT < trace.lowest[0] < -0.85 * LIMIT
    assert 0.85 * LIMIT < trace.highest[0] < LIMIT
    assert len(trace.holds) == 60
    assert trace.holds.all()
    assert trace.upper[-1, 0] - trace.lower[-1, 0] < 2
    assert_equals_the_run_without_ros(trace, settings, 3.0)


def test_pendulum_leaves_its_limits_when_the_filter_is_bypassed():
    trace = run_over_dds(shipped(changes={"sim.bypass": True}), 0.5)
    assert trace.highest[0] > LIMIT


def test_gantry_keeps_out_of_the_disc_that_its_controller_drives_into():
    def clearance(trace):
        return np.linalg.norm(trace.position - [1.0, 0.0], axis=1).min() - 0.4

    unfiltered = ClosedLoop(from_settings(shipped("gantry", {"sim.bypass": True}))).run(3.0)
    assert clearance(unfiltered) < 0 < clearance(run_over_dds(shipped("gantry"), 3.0))


def test_in_shadow_mode_the_robot_obeys_its_controller_and_theta_is_learned_from_that():
    changes = {"filter.shadow": True, "input_source": "command"}
    trace = run_over_dds(shipped(changes=changes), 1.0)
    assert trace.highest[0] > LIMIT
    assert trace.holds.all()
    assert trace.upper[-1, 0] - trace.lower[-1, 0] < 15


@pytest.mark.parametrize(
    ("name", "changes", "last"),
    [
        ("pendulum", {**QUICK, "sim.nominal": "sine"}, "safety_filter"),
        ("pendulum", {**QUICK, "input_source": "command"}, "pendulum_sim"),
        ("paper", {}, "estimator"),
    ],
    ids=["effort", "command", "paper"],
)
def test_lock_step_repeats_the_run_without_ros_whichever_node_starts_last(
    make_probe, tmp_path, name, changes, last
):
    path = tmp_path / "trace.npz"
    options = {"lock_step": True, "speed": 0, "duration": 1.5, "trace": str(path)}
    settings = shipped(name, {**changes, "sim": options})
    early = {"estimator", "safety_filter", "pendulum_sim"} - {last}
    probe = make_probe(settings, *early)
    node = probe.node
    expected = {(each, node.get_namespace()) for each in early}
    probe.wait_until(lambda: expected <= set(node.get_node_names_and_namespaces()))
    probe.start(last)
    assert probe.exit_code("pendulum_sim") == 0
    assert Fault.STATE_EARLY.value not in probe.log("safety_filter")
    trace = Trace.load(path)
    assert trace.excess(settings) < 0
    assert trace.holds.all()
    assert_equals_the_run_without_ros(trace, settings, 1.5)


def test_real_time_plant_publishes_on_its_own_and_obeys_only_sound_commands(make_probe):
    probe = make_probe(shipped(changes={"sim.rate": 100}), "pendulum_sim")
    states = probe.listen("joint_states", JointState)
    nominals = probe.listen("nominal_command", Float64MultiArray)
    probe.wait_until(
        lambda: states and nominals, lambda: probe.publish("filter_status", FilterStatus())
    )

    def obey(*commands, effort):
        def send():
            for torque in commands:
                probe.publish("command", Float64MultiArray(data=torque))

        probe.wait_until(lambda: states[-1].effort[0] == pytest.approx(effort), send)

    obey([3.0], [math.nan], [9.0, 9.0], [], effort=3.0)
    obey([-100.0], effort=-20.0)
    assert abs(nominals[0].data[0]) == 20.0
    assert all(state.name == ["hinge"] and math.isfinite(state.position[0]) for state in states)
    stamps = [to_stamp(state.header.stamp) for state in states]
    assert min(np.diff(stamps)) == 10_000_000
    assert stamps[-1] <= probe.node.get_clock().now().nanoseconds
    assert probe.stop("pendulum_sim") == 0
