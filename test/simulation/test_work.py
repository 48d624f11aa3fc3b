"""`sim.nominal: work_then_push`, with no filter in the way."""

import numpy as np
import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.installation.share import share_path
from raceb_ros.models.limits import joint_limits
from raceb_ros.settings import load_settings
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Recorder
from support.robots import JOINT, pendulum

WORK = {"sim.nominal": "work_then_push", "sim.nominal_period": 5.0, "sim.rate": 250.0}


def work(settings):
    """The scenario, and the trace of its work."""
    scenario = from_settings(settings)
    recorder = Recorder(rig := Rig(scenario))
    while rig.time < scenario.work.duration:
        recorder.add_step(torque := scenario.nominal(rig.time), torque)
        rig.send(torque, rig.stamp)
        rig.step()
    return scenario, recorder.trace()


def assert_safe_and_on_its_path(scenario, trace, within):
    low, high = np.transpose([limits.position for limits in joint_limits(scenario.settings)])
    assert np.abs(trace.position - trace.path).max() < within
    assert (np.abs(trace.position - (low + high) / 2) < 0.3 * (high - low)).all()
    assert trace.top_speeds(scenario.settings) == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(("delay", "within"), [(0.001, 0.003), (0.02, 0.02)])
def test_arm_works_at_60_percent_of_its_speed_well_inside_its_range(delay, within):
    from support.arms import arm

    assert_safe_and_on_its_path(*work(arm("ours", WORK | {"sim.delay": delay})), within)


@pytest.mark.parametrize("model", [{}, JOINT], ids=["pendulum", "joint"])
def test_single_joint_works_too_and_is_then_pushed(model):
    changes = model | WORK | {"limits.velocity": 1.5, "sim.delay": 0.02}
    scenario, trace = work(pendulum(changes))
    assert_safe_and_on_its_path(scenario, trace, 0.02)
    assert [scenario.nominal(time) for time in (5.0, 7.4, 7.6)] == [[20.0], [20.0], [-20.0]]


def test_work_asks_only_for_what_the_torque_can_do_when_nothing_else_limits_it():
    endless = {"limits": {"position_min": -np.inf, "position_max": np.inf, "velocity": []}}
    _, trace = work(pendulum(WORK | endless))
    assert np.abs(trace.nominal).max() < 20
    assert np.abs(trace.position - trace.path).max() < 0.02 < np.ptp(trace.position)


def test_model_of_your_own_is_refused():
    with pytest.raises(SettingsError, match="work_then_push is only for model pendulum"):
        from_settings(load_settings(share_path("config", "gantry.yaml")).changed(WORK))
