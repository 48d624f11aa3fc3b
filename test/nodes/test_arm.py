"""`model: arm` in the real nodes."""

import signal

import pytest

pytest.importorskip("pinocchio", reason="model arm needs the arm extra")

from std_msgs.msg import Float64MultiArray, String
from visualization_msgs.msg import MarkerArray

from raceb_ros.installation.share import share_path
from raceb_ros.models.loading import load_robot
from raceb_ros.msg import ParameterEstimate
from raceb_ros.nodes.plumbing.description import LATCHED
from raceb_ros.simulation.over_dds import run_over_dds
from support.bench import Bench
from support.robots import ARM_TIMING
from support.ros import assert_equals_the_run_without_ros, joint_state, shipped

URDF = share_path("urdf", "arm.urdf").read_text(encoding="utf-8")
FROM_TOPIC = {"urdf": "robot_description", "filter.status_period": 0}
WAITING = "waiting for the URDF on"


@pytest.fixture
def plant():
    pytest.importorskip("mujoco", reason="the arm's plant needs the arm extra")


@pytest.fixture(scope="module")
def completed():
    """The shipped settings, with the limits that only the URDF gives."""
    assert not shipped("arm").limits.effort
    return load_robot(shipped("arm")).settings


def describe(probe, text):
    probe.node.create_publisher(String, "robot_description", LATCHED).publish(String(data=text))


def wait_until_waiting(probe, name):
    probe.wait_until(
        lambda: f"{WAITING} {probe.group.namespace}/robot_description" in probe.log(name)
    )


def test_arm_stays_inside_with_theta_in_every_set(plant, completed):
    settings = shipped("arm", ARM_TIMING)
    trace = run_over_dds(settings, 1.5)
    assert trace.excess(completed) < 0
    assert len(trace.holds) == 30
    assert trace.holds.all()
    assert trace.upper[-1, 0] - trace.lower[-1, 0] < settings.payload.mass_max / 2
    assert_equals_the_run_without_ros(trace, settings, 1.5)


def test_arm_leaves_its_limits_when_the_filter_is_bypassed(plant, completed):
    trace = run_over_dds(shipped("arm", {"sim.bypass": True, "sim.nominal": "push"}), 0.4)
    assert (trace.highest[:4] > completed.limits.position_max).any()


def test_nodes_take_the_urdf_from_the_topic_whether_it_comes_before_or_after_them(
    make_probe, completed
):
    probe = make_probe(shipped("arm", FROM_TOPIC), "safety_filter", sim_time=True)
    bench = Bench(probe)
    wait_until_waiting(probe, "safety_filter")
    describe(probe, URDF)
    probe.start("estimator")
    estimates = probe.listen("estimate", ParameterEstimate)
    status = bench.connect().set_nominal(*[1e6] * 4)
    assert all(
        abs(u) <= most for u, most in zip(status.command, completed.limits.effort, strict=True)
    )
    probe.wait_until(lambda: estimates)
    assert estimates[0].names[0] == "payload_mass"
    bench.step_until(lambda status: status.set_stamp.sec)
    assert probe.stop("safety_filter") == 0
    assert "Traceback" not in probe.log("safety_filter")


def test_node_that_waits_for_the_urdf_stops_cleanly(make_probe):
    signals = {
        "safety_filter": signal.SIGINT,
        "estimator": signal.SIGTERM,
        "pendulum_sim": signal.SIGTERM,
        "visualizer": signal.SIGINT,
    }
    probe = make_probe(shipped("arm", FROM_TOPIC), *signals)
    for name, number in signals.items():
        wait_until_waiting(probe, name)
        assert probe.stop(name, number) == 0
        assert len(probe.log(name).splitlines()) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (URDF[:500], "is not XML"),
        (URDF.replace('"elbow"', '"knee"'), '"elbow"'),
        (str(share_path("urdf", "arm.urdf")), "is not XML"),
    ],
    ids=["cut short", "another robot", "a file's name"],
)
def test_broken_description_is_one_line(make_probe, text, cause):
    probe = make_probe(shipped("arm", FROM_TOPIC), "safety_filter")
    describe(probe, text)
    assert probe.exit_code("safety_filter") == 2
    waiting, error = probe.log("safety_filter").splitlines()
    assert WAITING in waiting
    assert error.startswith("error: ")
    assert cause in error


@pytest.mark.parametrize("changes", [{}, FROM_TOPIC], ids=["file", "topic"])
def test_visualizer_draws_the_arm_with_the_limits_of_its_urdf(make_probe, completed, changes):
    probe = make_probe(shipped("arm", changes), "visualizer", "estimator")
    describe(probe, URDF)
    arrays = probe.listen("markers", MarkerArray)
    highest = probe.listen("plot/limit_max", Float64MultiArray)
    state = joint_state(5, [0.1, 0.2, 0.3, 0.4], [0] * 4, [], completed.joints)
    expected = ["waist\n0.100", "wrist\n0.400", "set: payload_mass", "payload_moment_z"]

    def drawn():
        words = "\n".join(each.text for array in arrays[-1:] for each in array.markers)
        return highest and all(each in words for each in expected)

    probe.wait_until(drawn, lambda: probe.publish("joint_states", state))
    assert tuple(highest[-1].data) == completed.limits.position_max
    assert probe.stop("visualizer") == 0
    assert [line for line in probe.log("visualizer").splitlines() if WAITING not in line] == []
