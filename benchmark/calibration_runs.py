"""An arm in MuJoCo that differs from its URDF as a real one does, and its recordings."""

import random
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.random import Generator

from benchmark.adversaries.arm import random_theta
from benchmark.arms import arm_settings
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import body_of
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings import Settings
from raceb_ros.settings.parameter_file import format_parameters
from raceb_ros.simulation.arm_plant import ArmPlant

RATE = 100.0
MASS_ERROR = 0.15
_ROTOR_ERROR, _FRICTION_DRIFT = 0.3, 0.15
# Shares of a joint's torque limit. They are about what a UR10e shows.
_FRICTION, _OFFSET, _CURRENT_NOISE = (0.02, 0.05), 0.02, 0.003
_POSITION_NOISE, _VELOCITY_NOISE = 2e-5, 1e-3  # Standard deviations, as the current's is.
_CONTROL_PERIOD, _BANDWIDTH = 0.002, 50.0  # s and rad/s
_HARMONICS, _TOP_SPEED, _REACH = 5, 1.5, 1.5


class Truth(NamedTuple):
    """What the user knows of an arm, and what it really is."""

    given: Settings
    real: Settings
    """With the true links, rotors, offsets and friction."""


class Swing(NamedTuple):
    """A sum of sines for each joint: ``middle + Σ amplitude · sin(rate · t + phase)``."""

    middle: Vector
    amplitude: Matrix
    rate: Matrix
    phase: Matrix

    def at(self, time: float) -> tuple[Vector, Vector, Vector]:
        """Position, velocity and acceleration."""
        angle = self.rate * time + self.phase
        sines, cosines = self.amplitude * np.sin(angle), self.amplitude * np.cos(angle)
        velocity, acceleration = (self.rate * cosines).sum(0), -(self.rate**2 * sines).sum(0)
        return self.middle + sines.sum(0), velocity, acceleration


def given_settings(name: str) -> Settings:
    """What a user would write down for the named arm, with a motor current and no bounds."""
    known = arm_settings(name)
    effort = Arm(known).peak_effort
    kept = ("model", "urdf", "joints", "payload.", "drives.rotor_inertia", "sim.position")
    values = {key: value for key, value in known.to_mapping().items() if key.startswith(kept)}
    del values["sim.position_noise"]
    most = (0.1 * effort).tolist()
    return Settings.from_mapping(
        values
        | {"input_source": "measured", "drives.effort_scale": (effort / 10).tolist()}
        | {"friction": {"viscous_max": most, "coulomb_max": most}}
    )


def random_truth(given: Settings, chance: Generator) -> Truth:
    """Each link is 15% heavier or lighter than in the URDF."""
    arm = Arm(given)
    robot, effort = ElementTree.fromstring(arm.description.text), arm.peak_effort
    for joint in robot.findall("joint[limit]"):  # The description's limits are placeholders.
        joint.set("type", arm.description.kinds[given.joints.index(joint.attrib["name"])])
        joint.findall("limit")[0].attrib.clear()
    for inertial in robot.iter("inertial"):
        factor = 1 + MASS_ERROR * chance.choice([-1, 1])
        for part in (*inertial.findall("mass"), *inertial.findall("inertia")):
            part.attrib = {key: str(factor * float(value)) for key, value in part.items()}

    def shares(low: float, high: float, whole: Vector) -> list[float]:
        return (chance.uniform(low, high, len(whole)) * whole).tolist()

    real = {
        "urdf": ElementTree.tostring(robot, encoding="unicode"),
        "drives.rotor_inertia": shares(1 - _ROTOR_ERROR, 1 + _ROTOR_ERROR, arm.rotor_inertia),
        "drives.effort_offset": shares(-_OFFSET, _OFFSET, effort),
        "friction": {kind: shares(*_FRICTION, effort) for kind in ("viscous", "coulomb")}
        | {"viscous_max": 0.0, "coulomb_max": 0.0},
    }
    return Truth(given, arm.settings.changed(real))


def on_another_day(real: Settings, chance: Generator) -> Settings:
    """The same arm, with each friction up to 15% higher or lower."""
    friction = np.array([real.friction.viscous, real.friction.coulomb])
    friction *= 1 + chance.uniform(-_FRICTION_DRIFT, _FRICTION_DRIFT, friction.shape)
    return real.changed({"friction": dict(zip(("viscous", "coulomb"), friction, strict=True))})


def random_payload(real: Settings, seed: int) -> Vector:
    """Its 10 parameters, which are often at the edge of what the prior allows."""
    arm = Arm(real)
    return arm.unknowns.split(random_theta(arm, random.Random(seed)))[0]


def random_swing(real: Settings, chance: Generator) -> Swing:
    """Within the limits, with periods from 2 to 20 s."""
    limits, middle = Arm(real).settings.limits, np.array(real.sim.position)
    shape = (_HARMONICS, len(middle))
    rate = 2 * np.pi * 0.05 * 10 ** ((np.arange(_HARMONICS)[:, None] + chance.random(shape)) / 5)
    amplitude = chance.uniform(0.5, 1, shape) / np.sqrt(rate)
    swing = Swing(0 * middle, amplitude, rate, chance.uniform(0, 2 * np.pi, shape))
    position, velocity, _ = np.abs([swing.at(time) for time in np.arange(0, 60, 0.1)]).max(axis=0)
    room = np.minimum(middle - limits.position_min, limits.position_max - middle)
    speed = np.minimum(0.8 * np.array(limits.velocity), _TOP_SPEED)
    scale = np.minimum(np.minimum(0.9 * room, _REACH) / position, speed / velocity)
    return swing._replace(middle=middle, amplitude=scale * amplitude)


def record(
    real: Settings,
    swing: Swing,
    duration: float,
    chance: Generator,
    payload: Vector | None = None,
    rate: float = RATE,
) -> Matrix:
    """Time, positions, velocities and efforts, as the driver of a tracking arm reports them."""
    arm, payload = Arm(real), np.zeros(10) if payload is None else payload
    theta = payload[arm.unknowns.columns]
    plant = ArmPlant(arm, theta, np.concatenate(swing.at(0)[:2]), lambda *_: np.zeros(1))
    model, friction = LoadedArm(arm, body_of(payload)), real.friction
    steps = max(round(1 / rate / _CONTROL_PERIOD), 1)
    period, table = 1 / rate / steps, np.empty((round(duration * rate), 1 + 3 * len(real.joints)))
    for step in range(len(table) * steps):
        time, position, velocity = step * period, np.array(plant.position), np.array(plant.velocity)
        aim, speed, push = swing.at(time)
        inertia, bias = model.at(position, velocity)
        wanted = push + _BANDWIDTH * (_BANDWIDTH * (aim - position) + 2 * (speed - velocity))
        rubbing = friction.viscous * speed + friction.coulomb * np.tanh(speed / 0.02)
        torque = inertia @ wanted + bias + rubbing
        if step % steps == 0:
            table[step // steps] = time, *position, *velocity, *torque
        plant.advance(torque, time, period)
        plant.visited.clear()
    return _as_reported(table, arm, chance)


def _as_reported(table: Matrix, arm: Arm, chance: Generator) -> Matrix:
    drives, ones = arm.settings.drives, np.ones(len(arm.peak_effort))
    noise = np.r_[
        0, _POSITION_NOISE * ones, _VELOCITY_NOISE * ones, _CURRENT_NOISE * arm.peak_effort
    ]
    table = table + noise * chance.standard_normal(table.shape)
    table[:, -len(ones) :] = (table[:, -len(ones) :] + drives.effort_offset) / drives.effort_scale
    return table


def write_recording(path: Path, table: Matrix, joints: tuple[str, ...]) -> Path:
    """A CSV file with a header."""
    names = [f"{joint}.{role}" for role in ("position", "velocity", "effort") for joint in joints]
    np.savetxt(path, table, "%.6f", ",", header=",".join(["time", *names]), comments="")
    return path


def write_settings(path: Path, settings: Settings) -> Path:
    """A file with only the values that are not the defaults, as a user would write it."""
    defaults = Settings.from_mapping({"joints": settings.joints}).to_mapping() | {"joints": ()}
    given = {key: value for key, value in settings.to_mapping().items() if value != defaults[key]}
    path.write_text(format_parameters({"/**": given}), encoding="utf-8")
    return path
