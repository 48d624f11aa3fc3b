"""Building the simulated arm's plugin, and describing the arm to ros2_control."""

import os
import subprocess
from pathlib import Path

import mujoco
from ament_index_python.resources import has_resource

from raceb_ros.installation.share import share_path
from raceb_ros.settings import load_settings
from raceb_ros.simulation.scenario import from_settings

TRUTH = load_settings(share_path("config", "arm.yaml"))
"""Its `sim` block is the true arm, with 1.2 kg."""

_JOINT = """<joint name="{}"><param name="start">{}</param><command_interface name="effort"/>
<state_interface name="position"/><state_interface name="velocity"/></joint>"""


def build(prefix: Path) -> dict[str, str]:
    """Install the plugins there, and return the environment's variables that find them."""
    has_guard = has_resource("controller_interface__pluginlib__plugin", "raceb_ros")
    folder = str(prefix / "build")
    options = {
        "CMAKE_INSTALL_PREFIX": prefix,
        "MUJOCO": Path(mujoco.__file__).parent,
        "WITH_GUARD": not has_guard,
    }
    configure = ["-S", str(Path(__file__).parent), "-B", folder]
    configure += [f"-D{name}={value}" for name, value in options.items()]
    for arguments in (configure, ["--build", folder, "--target", "install", "--parallel", "2"]):
        subprocess.run(["cmake", *arguments], check=True, stdout=subprocess.DEVNULL)
    paths = {"AMENT_PREFIX_PATH": prefix, "LD_LIBRARY_PATH": prefix / "lib"}
    return {name: f"{path}:{os.environ.get(name, '')}".rstrip(":") for name, path in paths.items()}


def describe(folder: Path) -> str:
    """The arm's URDF with its hardware, whose model is saved in the folder."""
    sim, model = TRUTH.sim, folder / "arm.mjb"
    mujoco.mj_saveModel(from_settings(TRUTH).plant._model, str(model))
    given = {
        "model": model,
        "position_noise": sim.position_noise[0],
        "velocity_noise": sim.velocity_noise[0],
    }
    hardware = "".join(f'<param name="{name}">{value}</param>' for name, value in given.items())
    joints = "".join(map(_JOINT.format, TRUTH.joints, sim.position))
    block = (
        '<ros2_control name="arm" type="system"><hardware>'
        f"<plugin>raceb_simulated_arm/MujocoArm</plugin>{hardware}</hardware>{joints}</ros2_control>"
    )
    return share_path("urdf", "arm.urdf").read_text("utf-8").replace("</robot>", f"{block}</robot>")
