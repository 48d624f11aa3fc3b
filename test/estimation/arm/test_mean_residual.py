"""The row under `bounds.mean_residual`, for one slide whose true motion is laid down."""

import numpy as np
import pytest

from support.chains import SLIDE, chain, truth  # isort: split

from raceb_ros.estimation.arm.rows import ArmRows
from raceb_ros.estimation.rows import Term
from raceb_ros.estimation.window import Torque, Window
from raceb_ros.sets import Box

TIME = 0.01 * np.arange(-80.0, 1)
BOUNDS = {"period": 0.01, "position_noise": 1e-4, "velocity_noise": 0, "acceleration": 10}


def row(position, velocity, force, **bounds):
    """The residual at the true θ, which has 1 N of dry friction, and the row itself."""
    bounds = BOUNDS | {"disturbance": 5, "mean_residual": 0.01} | bounds
    model = chain([SLIDE], {"bounds": bounds, "friction.coulomb_max": 1, "limits.effort": 1e4})
    theta, _ = truth(model, [0, 0, 0])
    mean = np.full((len(TIME) - 1, 1), float(force))
    torque = Torque(mean, 0 * mean, 0 * mean + 1e4, np.array([1e4]), on_stamps=True)
    states = (np.broadcast_to(each, TIME.shape)[:, None] for each in (position, velocity))
    (rows,) = ArmRows(model)(Window(TIME, *states, torque), [0], Box(theta, theta))
    return abs(rows.measured - rows.regressor @ theta)[0], rows


@pytest.mark.parametrize("force", [-1, 1])
@pytest.mark.parametrize("seed", range(5))
def test_a_joint_that_sticks_may_hold_all_of_its_friction_whatever_the_noise_shows(force, seed):
    noise = np.random.default_rng(seed).choice([-1e-4, 1e-4], len(TIME))
    residual, rows = row(noise, 0.0, force)
    assert residual == pytest.approx(1)
    assert rows.bound == pytest.approx(1.01)


@pytest.mark.parametrize("speed", [-0.02, 0.02])
def test_a_slow_joint_shows_its_direction_in_its_position(speed):
    residual, rows = row(speed * TIME, speed, np.sign(speed))
    assert residual < 1e-9
    assert rows.bound == pytest.approx(0.01, abs=1e-4)


def test_the_residual_is_raised_to_what_the_velocitys_noise_alone_can_do():
    noise = np.linspace(-0.1, 0.1, len(TIME))
    residual, rows = row(TIME, 1 + noise, 1, velocity_noise=0.1)
    assert 0.99 < residual / rows.bound[0] <= 1
    assert rows.terms[Term.VELOCITY_NOISE] > rows.terms[Term.MEAN_RESIDUAL]


def test_without_the_setting_the_long_row_has_every_term():
    _, rows = row(TIME, 1.0, 1, mean_residual=[])
    assert rows.terms[Term.DISTURBANCE] == 5
    assert Term.MEAN_RESIDUAL not in rows.terms
