"""The drawing of an arm among its obstacles."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from support.arms import arm  # isort: split

pytest.importorskip("rclpy")

from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import Marker, MarkerArray

from raceb_ros.installation.share import share_path
from raceb_ros.models.arm import Arm
from raceb_ros.models.loading import load_robot
from raceb_ros.nodes.viewers.markers import MarkerWriter
from raceb_ros.viewing.curves import plots
from raceb_ros.viewing.snapshot import Snapshot
from raceb_ros.viewing.workspace import Workspace
from support.ros import joint_state

SCENE = {
    "wall": {"shape": "plane", "position": [-0.5, 7, 0], "rpy": [0, math.pi / 2, 0]},
    "bin": {"shape": "box", "position": [0, 0.6, 0.1], "size": [0.1, 0.2, 0.3]},
    "lamp": {"shape": "sphere", "position": [0, 0, 1.2], "size": 0.1},
    "rail": {
        "shape": "capsule",
        "position": [1, 0, 0],
        "rpy": [math.pi / 2, 0, 0],
        "size": [0.1, 1],
    },
}
UPRIGHT = Snapshot(position=[0.0] * 4)  # The payload's ball ends at 1.02 m.


def xyz(vector):
    return vector.x, vector.y, vector.z


def axis(marker):
    turn = marker.pose.orientation
    return Rotation.from_quat([*xyz(turn), turn.w]).apply([0, 0, 1])


def group(array, name):
    return [each for each in array.markers if each.ns == name and each.action == Marker.ADD]


@pytest.fixture
def draw(assert_rviz_accepts):
    def drawn(settings, snapshot):
        workspace = Workspace(Arm(settings))
        bodies = workspace.draw(snapshot, workspace.nearest(snapshot))
        array = MarkerWriter(workspace.frame, 1.0).write(bodies)
        assert_rviz_accepts(array, workspace.frame)
        return array

    return drawn


def test_obstacles_stand_where_the_settings_say(draw):
    wall, box, ball, shaft, *caps = group(
        draw(arm("ours", {"obstacles": SCENE}), UPRIGHT), "obstacles"
    )
    assert xyz(wall.pose.position) == pytest.approx((-0.5, 0, 0), abs=0.002)
    assert axis(wall) == pytest.approx([1, 0, 0])
    assert min(wall.scale.x, wall.scale.y) > 2
    assert (box.type, xyz(box.pose.position), xyz(box.scale)) == (
        Marker.CUBE,
        (0, 0.6, 0.1),
        (0.1, 0.2, 0.3),
    )
    assert (ball.type, xyz(ball.scale)) == (Marker.SPHERE, (0.2, 0.2, 0.2))
    assert (shaft.type, xyz(shaft.scale)) == (Marker.CYLINDER, (0.2, 0.2, 1.0))
    assert axis(shaft) == pytest.approx([0, -1, 0])
    ends = [xyz(cap.pose.position) for cap in caps]
    np.testing.assert_allclose(ends, [(1, 0.5, 0), (1, -0.5, 0)], atol=1e-12)


def test_links_and_their_cover_follow_the_joints(draw):
    array = draw(arm("ours", {"obstacles": SCENE}), Snapshot([math.pi / 2, math.pi / 2, 0, 0]))
    *_, forearm, _, payload = group(array, "arm")
    assert xyz(forearm.pose.position) == pytest.approx((0, 0.5, 0.2))
    assert (axis(forearm), xyz(forearm.scale)) == (pytest.approx([0, 1, 0]), (0.06, 0.06, 0.3))
    for link in group(array, "arm"):
        middle = xyz(link.pose.position)
        cover = group(array, "cover")
        assert any(math.dist(xyz(c.pose.position), middle) < c.scale.x / 2 for c in cover)
    assert xyz(payload.pose.position) == pytest.approx((0, 0.77, 0.2))


@pytest.mark.parametrize(("padding", "red"), [(0.01, False), (0.09, True)])
def test_nearest_pair_is_joined_and_named_and_red_within_the_padding(draw, padding, red):
    array = draw(arm("ours", {"obstacles": SCENE, "collision.padding": padding}), UPRIGHT)
    own, other, rod, words = group(array, "nearest")
    assert (own.pose.position.z, other.pose.position.z) == pytest.approx((1.02, 1.1), abs=1e-4)
    assert rod.scale.z == pytest.approx(0.08, abs=1e-4)
    assert words.text == "payload to lamp: 0.080 m"
    assert (words.color.g < 0.5) == red


@pytest.mark.parametrize("snapshot", [Snapshot(), UPRIGHT._replace(stale=frozenset({"position"}))])
def test_no_clearance_is_claimed_without_a_fresh_position(draw, snapshot):
    array = draw(arm("ours", {"obstacles": SCENE}), snapshot)
    assert (group(array, "cover"), group(array, "nearest")) == ([], [])
    assert len(group(array, "obstacles")) == 6


def test_meshes_are_drawn_from_their_files_in_the_root_links_frame(draw):
    array = draw(arm("panda", {"collision.self": True}), Snapshot([0, 0, 0, -1.5, 0, 1.5, 0]))
    meshes = [each for each in group(array, "arm") if each.type == Marker.MESH_RESOURCE]
    assert len(meshes) >= 8
    assert all(Path(each.mesh_resource.removeprefix("file://")).is_file() for each in meshes)
    assert meshes[0].header.frame_id == "panda_link0"


def test_node_publishes_the_drawing_and_the_curve(make_probe, assert_rviz_accepts):
    settings = arm("ours", {"obstacles": SCENE, "collision.padding": 0.01})
    layout = yaml.safe_load(share_path("rviz", "obstacles.rviz").read_text())
    topic = layout["Visualization Manager"]["Displays"][0]["Topic"]["Value"]
    assert plots(load_robot(settings))[-1].curves == [f"plot/clearance/data[{i}]" for i in (0, 1)]
    probe = make_probe(settings, "visualizer")
    state = joint_state(5, [0] * 4, [0] * 4, [], settings.joints)
    curve = probe.listen("plot/clearance", Float64MultiArray)
    probe.wait_until(lambda: curve, lambda: probe.publish("joint_states", state))
    assert list(curve[-1].data) == pytest.approx([0.08, 0.01], abs=1e-4)

    arrays = probe.listen(topic, MarkerArray)
    probe.wait_until(
        lambda: arrays and group(arrays[-1], "nearest"),
        lambda: probe.publish("joint_states", state),
    )
    assert_rviz_accepts(arrays[-1])
    probe.wait_until(lambda: not group(arrays[-1], "nearest"))
    assert probe.stop("visualizer") == 0
    assert probe.log("visualizer") == ""
