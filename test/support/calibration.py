"""Arms that differ from their URDF, and their recordings. It skips without the `arm` extra."""

import functools

import numpy as np

from support.arms import arm  # isort: split

from benchmark import calibration_runs as runs
from raceb_ros.calibration import calibrate
from raceb_ros.models.arm import Arm
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.simulation.arm_plant import ArmPlant


@functools.cache
def truth(name="ours"):
    arm(name)
    return runs.random_truth(runs.given_settings(name), np.random.default_rng(1))


def recorded(real, duration=10.0, *, swing=lambda swing: swing, **options):
    """A table of time, positions, velocities and efforts. ``swing`` may change the path."""
    chance = np.random.default_rng(2)
    return runs.record(real, swing(runs.random_swing(real, chance)), duration, chance, **options)


@functools.cache
def usual_run():
    """Our arm with no payload. Copy it to change it."""
    table = recorded(truth().real, 15.0)
    table.flags.writeable = False
    return table


def samples(table):
    stamps = np.rint((1 + table[:, 0]) * NANOSECONDS).astype(int).tolist()
    parts = (map(tuple, part.tolist()) for part in np.hsplit(table[:, 1:], 3))
    return list(map(Sample, stamps, *parts))


def calibrated(table, changes=None):
    return calibrate(samples(table), truth().given.changed(changes or {}))


def mujoco_readings(settings, states):
    """The effort that is read at each (position, velocity, acceleration), but for friction."""
    import mujoco

    model = Arm(settings)
    count = len(settings.joints)
    plant = ArmPlant(model, np.zeros(len(model.names)), np.zeros(2 * count), None)
    data, joints, found = plant._data, plant._joints, []
    plant._model.dof_frictionloss[:] = plant._model.dof_damping[:] = 0
    for data.qpos[joints], data.qvel[joints], data.qacc[joints] in states:
        mujoco.mj_inverse(plant._model, data)
        found.append(data.qfrc_inverse[joints] + settings.drives.effort_offset)
    return np.array(found)


def model_error(settings, real):
    """The rms torque by which MuJoCo finds two arms to differ, along a path that none has seen."""
    swing = runs.random_swing(real, np.random.default_rng(99))
    states = [swing.at(time) for time in np.arange(0, 30, 0.3)]
    return np.sqrt(
        np.mean((mujoco_readings(settings, states) - mujoco_readings(real, states)) ** 2)
    )
