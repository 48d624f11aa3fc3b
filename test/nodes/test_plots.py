"""The plots node. test/launching/test_viewers.py runs it with the real rqt."""

import re
import signal

import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import String

from raceb_ros.installation.share import share_path
from raceb_ros.nodes.plumbing.description import LATCHED
from raceb_ros.viewing.curves import PLOT_TOPICS
from support.ros import shipped
from support.viewers import RQT, install_viewers


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_window_opens_once_it_sees_the_curves_and_closes_on_a_signal(
    make_probe, monkeypatch, tmp_path, number
):
    install_viewers(monkeypatch, tmp_path, rqt_gui=RQT, rqt_plot="")
    probe = make_probe(shipped(), "plots")
    probe.wait_until(lambda: "waiting for the visualizer" in probe.log("plots"))
    assert "is the layout" not in probe.log("plots")
    probe.start("visualizer")
    probe.wait_until(lambda: "is the layout" in probe.log("plots"))
    assert f"'{probe.group.namespace}/plot/filtered/data[0]'" in probe.log("plots")
    (seen,) = re.findall("^saw (.*)", probe.log("plots"), re.MULTILINE)
    assert {f"{probe.group.namespace}/{topic}" for topic in PLOT_TOPICS} <= set(seen.split())
    assert probe.stop("plots", number) == 0
    assert "Traceback" not in probe.log("plots")


@pytest.mark.parametrize(
    ("script", "code", "errors"),
    [("sys.exit(0)", 0, []), ("sys.exit(7)", 2, ["error: rqt exited with code 7."])],
)
def test_node_ends_with_the_window(make_probe, monkeypatch, tmp_path, script, code, errors):
    install_viewers(monkeypatch, tmp_path, rqt_gui=script, rqt_plot="")
    probe = make_probe(shipped(), "visualizer", "plots")
    assert probe.exit_code("plots") == code
    assert [line for line in probe.log("plots").splitlines() if "[INFO]" not in line] == errors


def test_arm_may_take_its_urdf_from_the_topic(make_probe, monkeypatch, tmp_path):
    pytest.importorskip("pinocchio", reason="model arm needs the arm extra")
    install_viewers(monkeypatch, tmp_path, rqt_gui=RQT, rqt_plot="")
    probe = make_probe(shipped("arm", {"urdf": "robot_description"}), "visualizer", "plots")
    urdf = String(data=share_path("urdf", "arm.urdf").read_text(encoding="utf-8"))
    probe.node.create_publisher(String, "robot_description", LATCHED).publish(urdf)
    probe.wait_until(lambda: "is the layout" in probe.log("plots"))
    assert "Position: waist, shoulder" in probe.log("plots")
    assert "/plot/limit_max/data[1]" in probe.log("plots")
