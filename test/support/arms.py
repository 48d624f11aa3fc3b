"""Arms for tests. Importing this skips the test file where the `arm` extra is missing."""

import random
from pathlib import Path

import numpy as np
import pytest

from benchmark.arms import arm_settings
from raceb_ros.settings import Settings

pytest.importorskip("pinocchio", reason="the arm extra is not installed")
pytest.importorskip("mujoco", reason="the arm extra is not installed")


def arm(name="ours", changes=None):
    """The settings of our arm, the Panda or the UR5."""
    settings = arm_settings(name).changed(changes or {})
    if name != "ours" and not Path(settings.urdf).exists():
        pytest.skip("example-robot-data is not installed")
    return settings


def random_arm(seed, changes=None):
    """A tree of one to five skewed joints of every kind, listed in a shuffled order."""
    chance = random.Random(seed)

    def numbers(size):
        return " ".join(str(chance.uniform(-size, size)) for _ in range(3))

    count, parts = chance.randint(1, 5), ['<link name="link0"/>']
    for index in range(1, count + 1):
        kind = chance.choice(["revolute", "revolute", "continuous", "prismatic"])
        end, mass = 0.4 if kind == "prismatic" else 2, chance.uniform(0.3, 3)
        x, y, z = (mass * chance.uniform(0.002, 0.01) for _ in range(3))
        parent = index - 1 if chance.random() < 0.8 else chance.randrange(index)
        parts.append(f"""
          <joint name="joint{index}" type="{kind}">
            <parent link="link{parent}"/><child link="link{index}"/>
            <origin xyz="{numbers(0.2)}" rpy="{numbers(3)}"/><axis xyz="{numbers(1)}"/>
            <limit lower="{-end}" upper="{end}" velocity="3" effort="200"/>
          </joint>
          <link name="link{index}"><inertial>
            <origin xyz="{numbers(0.15)}" rpy="{numbers(3)}"/><mass value="{mass}"/>
            <inertia ixx="{y + z}" iyy="{x + z}" izz="{x + y}" ixy="0" ixz="0" iyz="0"/>
          </inertial></link>""")
    parts.append(f"""<link name="tool"/><joint name="mount" type="fixed">
          <parent link="link{count}"/><child link="tool"/>
          <origin xyz="{numbers(0.2)}" rpy="{numbers(3)}"/></joint>""")

    def size(most):
        return chance.choice([0.0, most, most * chance.random()])

    compensated = chance.random() < 0.3
    return Settings.from_mapping(
        {
            "model": "arm",
            "urdf": f'<robot name="random">{"".join(parts)}</robot>',
            "joints": chance.sample([f"joint{index + 1}" for index in range(count)], count),
            "input_source": "command",
            "payload": {"frame": "tool", "mass_max": chance.uniform(0.01, 2), "radius": size(0.1)},
            "friction": {
                "viscous": size(0.5),
                "coulomb": size(0.2),
                "viscous_max": size(1),
                "coulomb_max": size(0.3),
            },
            "drives": {
                "rotor_inertia": chance.uniform(0.1, 0.5),
                "gravity_compensation": compensated,
            },
            "bounds": {
                "disturbance": size(0.3),
                "position_noise": size(3e-4),
                "velocity_noise": size(0.02),
                "period": 0.002,
                "delay": size(0.002),
                "stamp": chance.choice([1e-6, 5e-5]),
            },
        }
    ).changed(changes or {})


def true_acceleration(plant, position, velocity, torque):
    """MuJoCo's q̈ at a state."""
    import mujoco

    data, joints = plant._data, plant._joints
    data.qpos[joints], data.qvel[joints], data.qfrc_applied[joints] = position, velocity, torque
    mujoco.mj_forward(plant._model, data)
    return np.array(data.qacc[joints])
