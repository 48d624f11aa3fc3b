"""`rviz:=true` and `plot:=true`."""

import os
import re

import pytest
from visualization_msgs.msg import MarkerArray

from raceb_ros.installation.share import share_path
from raceb_ros.viewing.curves import PLOT_TOPICS
from support.recordings import write_settings
from support.ros import shipped
from support.viewers import RQT, install_viewers


def require(package):
    index = pytest.importorskip("ament_index_python")
    if package not in index.get_packages_with_prefixes():
        pytest.skip(f"needs the ROS package {package}")


def test_viewers_get_the_shipped_layout_and_curves_in_the_robots_namespace(
    ros2_launch, make_probe, monkeypatch, tmp_path
):
    install_viewers(
        monkeypatch, tmp_path, rviz2='print("rviz2 got", *sys.argv[1:])', rqt_gui=RQT, rqt_plot=""
    )
    probe = make_probe(shipped("robot"))
    namespace = probe.group.namespace
    launch = ros2_launch("robot.launch.py", namespace=namespace, rviz="true", plot="true")
    launch.wait_until(probe, lambda: "rviz2 got" in launch.log and "is the layout" in launch.log)

    assert f"rviz2 got -d {share_path('rviz', 'raceb.rviz')} " in launch.log
    assert f"__ns:={namespace} " in re.search("rviz2 got .*", launch.log)[0]
    topics = set(re.findall(r"'(/\S+)/data\[\d\]'", launch.log))
    assert topics == {f"{namespace}/{topic}" for topic in PLOT_TOPICS}


def test_obstacles_reach_the_nodes_and_rviz_opens_on_them_in_the_root_links_frame(
    ros2_launch, make_probe, monkeypatch, tmp_path
):
    pytest.importorskip("pinocchio", reason="model arm needs the arm extra")
    install_viewers(
        monkeypatch, tmp_path, rviz2='print("rviz2 got", *sys.argv[1:])', rqt_gui=RQT, rqt_plot=""
    )
    urdf = share_path("urdf", "arm.urdf").read_text(encoding="utf-8").replace('"world"', '"foot"')
    settings = write_settings(tmp_path / "own.yaml", shipped("obstacles", {"urdf": urdf}))
    probe = make_probe(shipped("obstacles"))
    arrays = probe.listen("surroundings", MarkerArray)
    launch = ros2_launch(
        "robot.launch.py",
        namespace=probe.group.namespace,
        settings=settings,
        rviz="true",
        plot="true",
    )
    launch.wait_until(
        probe, lambda: arrays and "rviz2 got" in launch.log and "is the layout" in launch.log
    )
    assert f"rviz2 got -d {share_path('rviz', 'obstacles.rviz')} -f foot " in launch.log
    assert f"{probe.group.namespace}/plot/clearance/data[0]" in launch.log
    drawn = [each.header.frame_id for each in arrays[0].markers if each.ns == "obstacles"]
    assert drawn == ["foot", "foot"]


@pytest.mark.parametrize("curves", [all, any], ids=["loaded", "still loading"])
def test_rqt_plot_subscribes_to_the_curves_and_closes_on_ctrl_c(
    ros2_launch, make_probe, monkeypatch, tmp_path, curves
):
    require("rqt_plot")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))  # Leaves the user's rqt settings alone.
    probe = make_probe(shipped("robot"))
    namespace = probe.group.namespace
    topics = [f"{namespace}/{topic}" for topic in PLOT_TOPICS]
    launch = ros2_launch("robot.launch.py", namespace=namespace, plot="true")
    launch.wait_until(probe, lambda: curves(map(probe.node.count_subscribers, topics)))
    assert launch.interrupt() == 0
    assert "Traceback" not in launch.log
    assert re.search(r"\[plots-\d+\]: process has finished cleanly", launch.log)


def test_rviz_loads_the_layout_and_subscribes_to_the_markers(
    ros2_launch, make_probe, monkeypatch, tmp_path
):
    require("rviz2")
    if not os.environ.get("DISPLAY"):
        pytest.skip("RViz needs a display")
    monkeypatch.setenv("HOME", str(tmp_path))  # Leaves the user's RViz settings alone.
    probe = make_probe(shipped("robot"))
    namespace = probe.group.namespace
    launch = ros2_launch("robot.launch.py", namespace=namespace, rviz="true")
    launch.wait_until(probe, lambda: probe.node.count_subscribers(f"{namespace}/markers"))
    assert not re.search(r"\[rviz2-\d+\] \[ERROR\]", launch.log)
