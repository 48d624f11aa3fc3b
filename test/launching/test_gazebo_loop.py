"""The nodes with config/gazebo.yaml, against MuJoCo speaking the bridge's topics."""

import math

import numpy as np
import pytest

from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.messages import read_set
from support.gazebo import running_controller
from support.mujoco_bridge import MujocoBridge
from support.ros import shipped

LIMIT = math.pi / 4
SETTINGS = shipped("gazebo")
PUSH = SETTINGS.limits.effort[0]
THETA = np.array(SETTINGS.sim.theta)


@pytest.fixture
def start(make_probe):
    pytest.importorskip("mujoco")
    return lambda changes: make_probe(
        SETTINGS.changed(changes), "estimator", "safety_filter", sim_time=True
    )


def assert_theta_is_in_every_set(bridge):
    for parameters in map(read_set, bridge.sets):
        assert parameters.zonotope.contains(THETA)
        assert parameters.box.contains(THETA)
    assert bridge.estimates[-1].falsifications == 0


def gravity_width(bridge):
    return bridge.sets[-1].upper[0] - bridge.sets[-1].lower[0]


def test_full_torque_each_way_stays_inside_with_theta_in_every_set(start):
    bridge = MujocoBridge(start({"sim.lock_step": True}))
    bridge.run(0.2, 0.0)
    assert not any(bridge.positions)
    bridge.run(4.5, PUSH)
    bridge.run(8.0, -PUSH)
    assert -LIMIT < min(bridge.positions) < -0.8 * LIMIT
    assert 0.8 * LIMIT < max(bridge.positions) < LIMIT
    assert np.abs(bridge.velocities).max() < SETTINGS.limits.velocity[0]
    assert_theta_is_in_every_set(bridge)
    assert gravity_width(bridge) < 0.05


def test_pause_and_reset_lose_neither_the_limits_nor_theta(start):
    bridge = MujocoBridge(start({}))
    bridge.run(1.0, PUSH)
    bridge.pause()
    bridge.run(0.5, PUSH)
    bridge.reset()
    bridge.run(0.2, 0.0)
    before = gravity_width(bridge)
    bridge.run(3.5, -PUSH)
    assert -LIMIT < min(bridge.positions) < -0.6 * LIMIT
    assert max(bridge.positions) < LIMIT
    assert len(bridge.torques) == len(bridge.positions)
    assert FilterStatus.FALLBACK not in {status.state for status in bridge.statuses}
    assert_theta_is_in_every_set(bridge)
    assert gravity_width(bridge) < before


def test_pendulum_leaves_its_limits_when_the_filter_is_bypassed(start, tmp_path):
    probe = start({"filter.shadow": True, "sim.nominal": "external"})
    with running_controller(probe, tmp_path):
        bridge = MujocoBridge(probe)
        bridge.run(3.0, PUSH)
    assert max(bridge.positions) > 1.5 * LIMIT
