"""The arm's terms against MuJoCo and against finite differences."""

import random

import numpy as np
import pytest

from support.arms import arm, random_arm, true_acceleration  # isort: split

from benchmark.adversaries.arm import random_theta
from raceb_ros.models.arm import Arm, payload_regressor
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import body_of
from raceb_ros.simulation.arm_plant import ArmPlant
from support.chains import geometry

NO_FRICTION = {"friction": dict.fromkeys(["viscous", "coulomb", "viscous_max", "coulomb_max"], 0)}


def loaded(settings, seed):
    model = Arm(settings.changed(NO_FRICTION))
    theta = random_theta(model, random.Random(seed))
    payload = model.unknowns.split(theta)[0]
    state = np.random.default_rng(seed).normal(size=(3, len(settings.joints)))
    return model, theta, payload, LoadedArm(model, body_of(payload)), state


@pytest.mark.parametrize("case", [*range(20), "ours", "panda", "ur5"])
def test_acceleration_matches_mujoco(case):
    settings = arm(case) if isinstance(case, str) else random_arm(case)
    model, theta, _, carrying, (position, velocity, torque) = loaded(settings, len(str(case)))
    plant = ArmPlant(model, theta, np.append(position, velocity), None)
    inertia, bias = carrying.at(position, velocity)
    assert np.linalg.solve(inertia, torque - bias) == pytest.approx(
        true_acceleration(plant, position, velocity, torque), rel=1e-5, abs=1e-5
    )


@pytest.mark.parametrize("seed", range(20))
def test_payload_regressors_add_up_to_the_loaded_arm(seed):
    settings = random_arm(seed, {"drives.gravity_compensation": False})
    model, _, payload, carrying, (position, velocity, _) = loaded(settings, seed)
    jacobian, (held, upward) = model.jacobian(position)[None], model.gravity(position)

    def momentum(pose):
        return carrying.at(pose, velocity)[0] @ velocity

    added = payload_regressor.momentum(jacobian, velocity[None])[0] @ payload
    assert model.inertia(position) @ velocity + added == pytest.approx(momentum(position))
    added = payload_regressor.weight(jacobian, upward[None])[0] @ payload
    assert held + added == pytest.approx(carrying.at(position, 0 * velocity)[1])
    added = payload_regressor.energy_gradient(jacobian, velocity[None], model.carries)[0] @ payload
    steps = 1e-5 * np.eye(len(position))
    slopes = [velocity @ (momentum(position + e) - momentum(position - e)) / 4e-5 for e in steps]
    (bare,) = model.energy_gradients(position[None], velocity[None])
    assert bare + added == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_curvature_bounds_the_change_of_inertia(seed):
    """M = JᵀJ over the mass, so |∂Mᵢⱼ/∂qₖ| ≤ KᵢₖLⱼ + LᵢKⱼₖ."""
    model, _, payload, carrying, (position, velocity, _) = loaded(random_arm(seed), seed)
    lever = geometry(model, position, payload[0], 0 * position)[0]
    curvature = model.turns * lever + (model.turns * lever).T

    def inertia(pose):
        return carrying.at(pose, velocity)[0]

    assert (inertia(position).diagonal() - model.rotor_inertia <= lever**2 + 1e-9).all()
    for column, step in zip(curvature, 1e-5 * np.eye(len(position)), strict=True):
        slope = (inertia(position + step) - inertia(position - step)) / 2e-5
        assert (np.abs(slope) <= np.outer(column, lever) + np.outer(lever, column) + 1e-6).all()


def test_a_bound_of_zero_removes_an_unknown():
    changes = {"payload.radius": 0, "friction": {"viscous_max": 0, "coulomb_max": [0, 1, 0, 0]}}
    model = Arm(arm("ours", changes))
    assert model.names == ("payload_mass", "coulomb_shoulder")
    assert model.unknowns.prior.upper.tolist() == [2.0, 1.0]
