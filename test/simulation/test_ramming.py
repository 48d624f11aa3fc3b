"""The path of `sim.nominal: work_then_ram`."""

import numpy as np
import pytest

from support.arms import arm  # isort: split

from raceb_ros.errors import SettingsError
from raceb_ros.models.arm import Arm
from raceb_ros.simulation.ramming import Ramming
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.true_clearance import true_clearance

SCENE = {
    "floor": {"shape": "plane"},
    "board": {"shape": "box", "position": [0.1, 0.5, 0.4], "size": [0.6, 0.02, 0.5]},
    "ball": {"shape": "sphere", "position": [0.3, -0.5, 0.5], "size": 0.15},
    "post": {"shape": "capsule", "position": [-0.2, -0.55, 0.4], "size": [0.04, 0.5]},
}


@pytest.fixture(scope="module")
def model():
    return Arm(arm("ours", {"obstacles": SCENE, "sim.nominal_period": 2.0}))


@pytest.mark.parametrize(("visit", "name"), [*enumerate(SCENE), (4, "floor")])
def test_each_obstacle_is_entered_in_turn_and_left(model, visit, name):
    home = model.settings.sim.position
    ramming = Ramming(model, home)
    poses = np.array([ramming.at(2 * (visit + share))[0] for share in (0.3, 0.5, 0.7, 0.9999)])
    alone = Arm(arm("ours", {f"obstacles.{name}": SCENE[name]}))
    assert true_clearance(alone, poses).distance[1] < -0.03
    assert np.abs(poses[2] - poses[0]).max() > 0.3
    assert poses[3] == pytest.approx(home, abs=1e-6)


def test_path_is_smooth_from_where_the_work_ended(model):
    start, step = [0.3, -0.2, 0.1, 0.0], 1e-3
    ramming = Ramming(model, start)
    motion = np.array([ramming.at(time) for time in np.arange(0, 4.5, step)])
    assert motion[0, 0].tolist() == start
    slopes = np.gradient(motion[:, :2], step, axis=0)
    np.testing.assert_allclose(slopes[:, 0], motion[:, 1], atol=0.01)
    np.testing.assert_allclose(slopes[:, 1], motion[:, 2], atol=0.5)


def test_it_needs_obstacles():
    with pytest.raises(SettingsError, match="work_then_ram needs obstacles"):
        from_settings(arm("ours", {"sim.nominal": "work_then_ram"}))
