"""The campaigns' arms: ours, a Franka Panda and a UR5. The tests use three more makers' too."""

import sysconfig
from pathlib import Path

from raceb_ros.installation.share import share_path
from raceb_ros.settings import Settings, load_settings

ARMS = ("ours", "panda", "ur5")
_ROBOTS = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
_NOISE = {"disturbance": 0.3, "position_noise": 1e-4, "velocity_noise": 0.01, "delay": 0.001}
# The URDFs give no rotor inertia. These are round figures of the size that such drives have.
_PUBLIC = {
    "panda": {
        "urdf": str(_ROBOTS / "panda_description/urdf/panda.urdf"),
        "joints": [f"panda_joint{number}" for number in range(1, 8)],
        "payload": {"frame": "panda_hand_tcp", "mass_max": 3.0, "radius": 0.05},
        "drives.rotor_inertia": 0.1,
        "sim.position": [0.0, -0.3, 0.0, -1.8, 0.0, 1.8, 0.0],
    },
    "ur5": {
        "urdf": str(_ROBOTS / "ur_description/urdf/ur5_robot.urdf"),
        "joints": [
            f"{name}_joint"
            for name in ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
        ],
        "payload": {"frame": "tool0", "mass_max": 5.0, "radius": 0.05},
        "drives.rotor_inertia": [1.0, 1.0, 1.0, 0.2, 0.2, 0.2],
        "sim.position": [0.0, -1.0, 1.0, 0.0, 1.0, 0.0],
    },
    "xarm7": {
        "urdf": str(_ROBOTS / "xarm_description/urdf/xarm7.urdf"),
        "joints": [f"joint{number}" for number in range(1, 8)],
        "payload": {"frame": "link_eef", "mass_max": 2.0, "radius": 0.05},
        "drives.rotor_inertia": [0.5, 0.5, 0.3, 0.3, 0.3, 0.1, 0.1],
        "sim.position": [0.0, -0.5, 0.0, 0.8, 0.0, 1.2, 0.0],
    },
    "z1": {
        "urdf": str(_ROBOTS / "z1_description/urdf/z1.urdf"),
        "joints": [f"joint{number}" for number in range(1, 7)],
        "payload": {"frame": "link06", "mass_max": 2.0, "radius": 0.05},
        "drives.rotor_inertia": [0.1, 0.2, 0.1, 0.1, 0.1, 0.1],
        "sim.position": [0.0, 1.2, -1.0, 0.0, 0.0, 0.0],
    },
    "kinova": {
        "urdf": str(_ROBOTS / "kinova_description/robots/kinova.urdf"),
        "joints": [f"j2s6s200_joint_{number}" for number in range(1, 7)],
        "payload": {"frame": "j2s6s200_end_effector", "mass_max": 1.5, "radius": 0.05},
        "drives.rotor_inertia": [0.8, 1.0, 0.8, 0.3, 0.3, 0.3],
        "sim.position": [0.0, 2.9, 1.3, 0.0, 2.5, 0.0],
    },
}


def arm_settings(name: str) -> Settings:
    """The settings of the named arm. The public ones run at 1 kHz."""
    if name == "ours":
        return load_settings(share_path("config", "arm.yaml"))
    shared = {
        "model": "arm",
        "input_source": "command",
        "friction": {"viscous_max": 1.0, "coulomb_max": 0.5},
        "bounds": _NOISE | {"period": 0.001},
        "sim": _NOISE | {"rate": 1000.0},
    }
    return Settings.from_mapping(shared | _PUBLIC[name])
