"""The URDF, the world, the bridge, the settings and the RViz layout describe one robot."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml

from raceb_ros.installation.share import share_path
from raceb_ros.models.loading import load_robot
from raceb_ros.safety.checking.check import check
from raceb_ros.settings import load_settings
from support.gazebo import BRIDGE, GRAVITY, STEP, URDF_FILE, WORLD, WORLD_FILE

SETTINGS = load_settings(share_path("config", "gazebo.yaml"))
URDF = ElementTree.parse(URDF_FILE).getroot()
(HINGE,) = (joint for joint in URDF.findall("joint") if joint.get("type") != "fixed")
MODEL = WORLD.find("include")


def read_yaml(*parts):
    return yaml.safe_load(share_path(*parts).read_text(encoding="utf-8"))


def test_world_drives_and_reports_the_joint_that_the_settings_name():
    joint = HINGE.get("name")
    assert SETTINGS.joints == (joint,)
    assert MODEL.findtext("uri") == f"model://{URDF_FILE.name}"
    assert MODEL.findtext("name") == URDF.get("name")
    assert {
        plugin.get("name"): plugin.findtext("joint_name") for plugin in MODEL.iter("plugin")
    } == {
        "gz::sim::systems::ApplyJointForce": joint,
        "gz::sim::systems::JointStatePublisher": joint,
    }
    assert WORLD.find("plugin[@name='gz::sim::systems::Physics']") is not None


def test_bridge_joins_gazebos_topics_to_the_nodes_topics():
    world, model, joint = WORLD.get("name"), MODEL.findtext("name"), HINGE.get("name")
    keys = ("ros_topic_name", "direction", "gz_type_name", "gz_topic_name")
    assert {kind: " ".join(entry[key] for key in keys) for kind, entry in BRIDGE.items()} == {
        "Clock": f"clock GZ_TO_ROS gz.msgs.Clock /world/{world}/clock",
        "JointState": "joint_states GZ_TO_ROS gz.msgs.Model "
        f"/world/{world}/model/{model}/joint_state",
        "Float64": f"joint_command/{joint} ROS_TO_GZ gz.msgs.Double "
        f"/model/{model}/joint/{joint}/cmd_force",
    }
    assert SETTINGS.filter.joint_topics
    assert SETTINGS.input_source == "command"


def test_rviz_shows_the_visualizers_topic_in_the_robots_frame():
    manager = read_yaml("rviz", "raceb.rviz")["Visualization Manager"]
    root = URDF.find("link").get("name")
    assert manager["Global Options"]["Fixed Frame"] == SETTINGS.visualizer.frame == root
    assert [display["Topic"]["Value"] for display in manager["Displays"]] == ["markers"]


def test_gazebos_own_limits_are_far_wider_than_the_filters():
    own, limits = HINGE.find("limit"), SETTINGS.limits
    ours = {
        "lower": limits.position_min,
        "upper": limits.position_max,
        "velocity": limits.velocity,
        "effort": limits.effort,
    }
    for name, (value,) in ours.items():
        assert float(own.get(name)) / value > 2, name


def test_urdf_amounts_to_the_theta_and_the_rate_in_the_settings():
    inertial = URDF.find(f"link[@name='{HINGE.find('child').get('link')}']/inertial")
    mass = float(inertial.find("mass").get("value"))
    height = float(inertial.find("origin").get("xyz").split()[2])
    assert HINGE.find("axis").get("xyz") == "1 0 0"
    assert float(inertial.find("inertia").get("ixx")) + mass * height**2 == pytest.approx(1)
    theta = (-GRAVITY[2] * mass * height, float(HINGE.find("dynamics").get("damping")))
    assert SETTINGS.sim.theta == pytest.approx(theta)
    assert SETTINGS.sim.rate == pytest.approx(1 / STEP)


def test_bounds_cover_the_error_of_gazebos_integrator():
    (gravity, damping), bounds = SETTINGS.prior.upper, SETTINGS.bounds
    (speed,), (effort,) = SETTINGS.limits.velocity, SETTINGS.limits.effort
    acceleration = gravity + damping * speed + effort
    assert bounds.position_noise[0] >= STEP * speed / 2
    assert bounds.disturbance[0] >= STEP * (gravity * speed / 2 + damping * acceleration)


def test_example_controller_takes_the_joints_and_keeps_the_period_of_the_robots_settings():
    settings = load_settings(share_path("config", "robot.yaml"))
    blocks = read_yaml("config", "ros2_controllers.yaml")
    controller = blocks["/**/effort_controller"]["ros__parameters"]
    manager = blocks["/**/controller_manager"]["ros__parameters"]
    assert tuple(controller["joints"]) == settings.joints
    assert "effort_controller" in manager
    assert 1 / manager["update_rate"] <= settings.bounds.period


def test_arms_world_and_bridge_serve_each_joint_with_limits_wider_than_the_filters():
    pytest.importorskip("support.arms", reason="the arm extra is not installed")
    settings = load_robot(load_settings(share_path("config", "gazebo_arm.yaml"))).settings
    world, limits = (
        ElementTree.parse(share_path("worlds", "arm.sdf")).find("world"),
        settings.limits,
    )
    bridge = {
        entry["ros_topic_name"]: entry["gz_topic_name"]
        for entry in read_yaml("config", "gazebo_arm_bridge.yaml")
    }
    assert float(world.findtext("physics/max_step_size")) == 1 / settings.sim.rate
    assert world.findtext("gravity") == "0 0 -9.81"
    assert float(world.findtext(".//link[@name='load']/inertial/mass")) == settings.sim.theta[0]
    for index, joint in enumerate(settings.joints):
        assert bridge[f"joint_command/{joint}"] == f"/model/arm/joint/{joint}/cmd_force"
        own = world.find(f".//joint[@element_id='{joint}']/axis/limit")
        assert float(own.findtext("lower")) < limits.position_min[index] - 0.5
        assert float(own.findtext("upper")) > limits.position_max[index] + 0.5
        assert float(own.findtext("velocity")) > 10 * limits.velocity[index]
        assert float(own.findtext("effort")) > 10 * limits.effort[index]


@pytest.mark.parametrize("name", ["gazebo.yaml", "robot.yaml"])
def test_settings_pass_raceb_check_without_a_warning(name):
    assert not check(load_settings(share_path("config", name))).warnings


@pytest.mark.parametrize("file", [URDF_FILE, WORLD_FILE], ids=lambda file: file.name)
def test_sdformat_accepts(file):
    for tool in filter(None, map(shutil.which, ("gz", "ign"))):
        if subprocess.run([tool, "sdf", "--versions"], capture_output=True, check=False).returncode:
            continue
        result = subprocess.run(
            [tool, "sdf", "-k", file],
            env=os.environ | {"SDF_PATH": str(URDF_FILE.parent)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.stdout.strip().endswith("Valid."), result.stderr
        return
    pytest.skip("needs `gz sdf` or `ign sdf`")
