"""The shipped Gazebo files, and the controller that gazebo.launch.py starts."""

import contextlib
import subprocess
import sys
from xml.etree import ElementTree

import yaml

from raceb_ros.installation.share import share_path
from raceb_ros.settings.parameter_file import format_parameters

URDF_FILE = share_path("urdf", "pendulum.urdf")
WORLD_FILE = share_path("worlds", "pendulum.sdf")
WORLD = ElementTree.parse(WORLD_FILE).find("world")
STEP = float(WORLD.findtext("physics/max_step_size"))
GRAVITY = [float(value) for value in WORLD.findtext("gravity").split()]
# The bridge's entries, by the name of their ROS type.
BRIDGE = {
    entry["ros_type_name"].rpartition("/")[2]: entry
    for entry in yaml.safe_load(share_path("config", "gazebo_bridge.yaml").read_text())
}


@contextlib.contextmanager
def running_controller(probe, folder):
    """Run gazebo_controller with the probe's settings and namespace."""
    file = folder / "controller.yaml"
    file.write_text(format_parameters({"/**": probe.settings.to_mapping()}), encoding="utf-8")
    command = [sys.executable, "-m", "raceb_ros.nodes.simulators.gazebo_controller", "--ros-args"]
    command += ["--params-file", file, "-r", f"__ns:={probe.group.namespace}"]
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            yield
        finally:
            process.terminate()
    assert process.returncode == 0
