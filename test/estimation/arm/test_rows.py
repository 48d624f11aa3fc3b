import csv
import math
import random

import numpy as np
import pytest
import yaml

from support.arms import arm, random_arm  # isort: split

from benchmark.adversaries.arm import hostile_arm, random_theta
from benchmark.closed_loop import ClosedLoop
from raceb_ros.estimation import Estimator
from raceb_ros.estimation.row_stream import RowStream
from raceb_ros.models.loading import load_robot
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import Box
from raceb_ros.settings import Settings
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from support.robots import recording


def residuals(scenario, duration, torque_at, seen=lambda sample: sample):
    """Each row's error over its bound, with no filter to calm the motion."""
    rig, stream = Rig(scenario), RowStream(load_robot(scenario.settings), (1, 2))
    shares = []
    for step in range(round(duration / 0.002)):
        sample, torque = rig.measure(), torque_at(rig)
        stream.add_state(seen(sample))
        stream.add_command(Command(sample.stamp, torque))
        rig.send(torque, sample.stamp)
        rig.step()
        if step % 10 == 0:
            shares += [
                np.abs(measured - regressor @ scenario.theta) / bound
                for measured, regressor, bound in stream.rows(Box(scenario.theta, scenario.theta))
            ]
    return np.array(shares)


@pytest.mark.parametrize("seed", range(30))
def test_rows_keep_their_bounds_in_fast_and_rough_motion(seed):
    """Every other run has no disturbance or noise, which leaves the quadrature bounds alone."""
    exact = dict.fromkeys(["disturbance", "position_noise", "velocity_noise", "delay"], 0)
    changes = {"estimator.window": 0.03, "limits.effort": 20} | (
        {"bounds": exact} if seed % 2 else {}
    )
    scenario = hostile_arm(random_arm(seed, changes), seed)
    strength = [1, 0.2, 0.02][seed % 3]
    shares = residuals(
        scenario,
        0.5,
        lambda rig: (strength * np.clip(scenario.nominal(rig.time), -20, 20)).tolist(),
    )
    assert shares.size
    assert shares.max() <= 1


def test_continuous_joint_may_report_its_angle_within_one_turn():
    urdf = load_robot(arm()).model.description.text.replace("revolute", "continuous", 1)
    limits = {"position_max": [math.inf, 9, 9, 9], "velocity": 9, "effort": 30}
    urdf = urdf.replace('lower="-1" upper="1" effort="1" velocity="1"', "")
    changes = {"urdf": urdf, "limits": limits | {"position_min": [-math.inf, -9, -9, -9]}}
    scenario = from_settings(
        arm("ours", changes | {"sim.position": [3, 3.1, 0, 0], "sim.velocity": [3, 0, 0, 0]})
    )

    def wrapped(sample):
        return sample._replace(
            position=[math.remainder(sample.position[0], math.tau), *sample.position[1:]]
        )

    shares = residuals(scenario, 0.4, lambda _rig: [0.0] * 4, wrapped)
    assert scenario.plant.position[0] > math.pi
    assert 0 < shares.max() <= 1


def test_pandas_payload_mass_is_certified_to_a_quarter_of_a_kilogram():
    settings = arm("panda")
    theta = random_theta(load_robot(settings).model, random.Random(0))
    theta[:10] *= 0.6
    scenario = from_settings(settings.changed({"sim.theta": theta}))
    start, rates = np.array(settings.sim.position), 0.6 + 0.17 * np.arange(7)
    plant, stiffness = scenario.plant, 10 * np.array(scenario.settings.limits.effort)
    scenario.nominal = lambda time: (
        stiffness
        * (start + 0.9 * np.sin(rates * time) - plant.position - 0.04 * np.array(plant.velocity))
    )
    loop = ClosedLoop(scenario)
    while loop.rig.time < 20 and loop.estimator.estimate.parameters.box.radius[0] > 0.25:
        trace = loop.run(0.5)
    assert 1 < theta[0] < 2
    assert trace.holds.all()
    assert loop.estimator.estimate.parameters.box.radius[0] <= 0.25


def double_pendulum(left_out):
    """The lab's model, with a share of the second link's mass left out.

    Its I2 is less than a point mass at r2 would have, so that link is a point mass here.
    """
    lab = yaml.safe_load(recording("double_pendulum/model_parameters.yml").read_text("utf-8"))
    own = lab["I1"] - lab["m1"] * lab["r1"] ** 2
    links = [(0, lab["m1"], lab["r1"], own), (lab["l1"], (1 - left_out) * lab["m2"], lab["r2"], 0)]
    parts = [
        f"""<joint name="joint{index}" type="continuous"><axis xyz="0 1 0"/>
          <parent link="link{index - 1}"/><child link="link{index}"/><origin xyz="0 0 {-at}"/>
          <limit velocity="30" effort="2"/></joint>
        <link name="link{index}"><inertial><origin xyz="0 0 {-center}"/><mass value="{mass}"/>
          <inertia ixx="{inertia}" iyy="{inertia}" izz="0" ixy="0" ixz="0" iyz="0"/>
        </inertial></link>"""
        for index, (at, mass, center, inertia) in enumerate(links, 1)
    ]
    tip = f"""<link name="tip"/><joint name="mount" type="fixed"><parent link="link2"/>
        <child link="tip"/><origin xyz="0 0 {-lab["r2"]}"/></joint>"""
    settings = {
        "model": "arm",
        "urdf": f'<robot name="lab"><link name="link0"/>{"".join(parts)}{tip}</robot>',
        "joints": ["joint1", "joint2"],
        "payload": {"frame": "tip", "mass_max": 1.0},
        "friction": {"viscous_max": 0.05, "coulomb_max": 0.2},
        "drives.rotor_inertia": lab["gr"] ** 2 * lab["Ir"],
        "bounds": {
            "disturbance": 0.3,
            "position_noise": 4e-4,
            "velocity_noise": 0.1,
            "period": 0.006,
        },
    }
    return Settings.from_mapping(settings), left_out * lab["m2"]


@pytest.mark.parametrize("left_out", [0.25, 0.5])
def test_mass_left_out_of_a_real_double_pendulum_is_in_every_set(left_out):
    settings, missing = double_pendulum(left_out)
    estimator = Estimator(settings)
    with recording("double_pendulum/excitation.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            values = (
                [float(row[f"{name}_meas{joint}"]) for joint in (1, 2)]
                for name in ("pos", "vel", "tau")
            )
            estimator.add_state(Sample(round(float(row["time"]) * 1e9) + 1, *values))
            box = estimator.estimate.parameters.box
            assert box.lower[0] <= missing <= box.upper[0]
    print(f"{missing:.3f} kg left out, and {box.lower[0]:.3f} to {box.upper[0]:.3f} kg certified")
    assert estimator.estimate.falsifications == 0
    assert box.upper[0] - box.lower[0] < 0.5
