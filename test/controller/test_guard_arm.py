"""The guard between the real filter and MuJoCo, on arms at speed with their heaviest payload."""

import math

import numpy as np
import pytest

from support.arms import arm  # isort: split

from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.unknowns import Body, parameters_of
from raceb_ros.safety.timing import horizon
from raceb_ros.simulation.scenario import from_settings
from support.guard import SECOND, GuardedLoop, Mode

MS = 1_000_000
TIMING = {"bounds": {"period": 0.003, "delay": 0.005, "stamp": 1e-4}, "input_source": "effort"}
WORK = {"sim": {"nominal": "work_then_push", "nominal_period": 100, "rate": 500, "delay": 0.004}}
FRANKA = {
    "limits.effort_rate": 1000,
    "drives.gravity_compensation": True,
    "input_source": "command",
}
ARMS = {
    "ours": ("ours", {}),
    "panda": ("panda", {}),
    "franka": ("panda", FRANKA),
    "ur5": ("ur5", {}),
}
FAULTS = {
    Mode.STALE: lambda *_: [],
    Mode.LATE: lambda arrival, stamp, torque: [(arrival + 6 * MS, stamp, torque)],
    Mode.MALFORMED: lambda arrival, stamp, torque: [(arrival, stamp, [math.nan, *torque[1:]])],
    Mode.FALLBACK: lambda arrival, _, torque: [(arrival, None, [0.0] * len(torque))],
}


class Working:
    """An arm that has been doing safe work for a while, and is now at its fastest."""

    def __init__(self, name):
        robot, changes = ARMS[name]
        model = Arm(arm(robot, TIMING).changed(WORK).changed(changes))
        payload = model.settings.payload
        heaviest = Body(payload.mass_max, np.array([0, 0, payload.radius]), np.zeros((3, 3)))
        self.theta = np.append(parameters_of(heaviest), model.unknowns.prior.center[10:])
        self.settings = settings = model.settings.changed({"sim.theta": self.theta})
        scenario = from_settings(settings)
        self.work, self.plant, self.limits = scenario.work, scenario.plant, settings.limits
        self.loop = GuardedLoop(settings, self.plant, 2 * MS, 3 * MS)
        self.run(1.5)
        while self.speed() > 0.3:
            self.run(0.01)
        while self.speed() < 0.5:
            self.run(0.01)

    def run(self, seconds, *tamper, reference=None):
        return self.loop.run(seconds, reference or self.work.torque, *tamper)

    def speed(self):
        return np.abs(np.divide(self.plant.velocity, self.limits.velocity)).max()

    def off_its_path(self):
        """With no fault at all, the filter bends the loaded Franka's path by up to 0.09 rad."""
        path = self.work.path(self.loop.now / SECOND - 1)
        return np.abs(np.subtract(self.plant.position, path)).max()

    def assert_kept_its_limits_and_its_set(self):
        position, velocity = np.hsplit(np.array(self.plant.visited), 2)
        assert (self.limits.position_min < position).all()
        assert (position < self.limits.position_max).all()
        assert (np.abs(velocity) < self.limits.velocity).all()
        assert all(box.contains(self.theta) for box in self.loop.boxes)
        assert not self.loop.estimator.estimate.falsifications
        reasons = {reason for each in self.loop.decisions for reason in each.reasons}
        assert Fault.STATE_UNEXPECTED.value not in reasons


@pytest.mark.parametrize(
    ("name", "fault"),
    [*(("ours", each) for each in FAULTS), *((each, Mode.STALE) for each in list(ARMS)[1:])],
)
def test_an_arm_at_half_speed_brakes_stays_put_and_goes_back_to_work(name, fault):
    rig = Working(name)
    assert {each.mode for each in rig.loop.reports[50:]} == {Mode.OBEYING}
    start, failed_at, first = np.array(rig.plant.position), rig.loop.now, len(rig.plant.visited)

    held = [each for each in rig.run(2.0, FAULTS[fault]) if each.mode is not Mode.OBEYING]
    assert held[0].stamp - failed_at <= horizon(rig.settings) * SECOND
    assert held[-1].mode is fault
    assert not any(each.certified for each in rig.loop.decisions[-len(held) :])
    path = np.array(rig.plant.visited)[first:, : len(start)]
    travel, drift = np.abs(path - start).max(), np.ptp(path[-len(path) // 4 :], axis=0).max()
    print(f"{name}: travelled {travel:.3f} rad, and {drift:.4f} in the last 0.5 s")
    assert travel < 0.25
    assert drift < 0.01

    back = rig.run(0.3)
    handover = next(index for index, each in enumerate(back) if each.mode is Mode.OBEYING)
    torques = np.array([each.torque for each in back[handover - 1 : handover + 5]])
    assert (np.abs(np.diff(torques, axis=0)) < 0.1 * np.array(rig.limits.effort)).all()
    for _ in range(10):  # The controller has run on meanwhile, by up to 2 rad.
        rig.run(0.5)
        if rig.off_its_path() < 0.05:
            break
    assert rig.off_its_path() < 0.05
    assert all(each.certified for each in rig.loop.decisions[-100:])
    rig.assert_kept_its_limits_and_its_set()


@pytest.mark.parametrize("name", ["ours", "franka"])
def test_a_lost_command_now_and_then_barely_disturbs_the_work(name):
    rig, worst = Working(name), 0.0
    for _ in range(10):
        assert Mode.STALE in {
            each.mode for each in rig.run(0.004, FAULTS[Mode.STALE]) + rig.run(0.2)
        }
        worst = max(worst, rig.off_its_path())
    print(f"{name}: {worst:.4f} rad off its path")
    assert worst < 0.1
    rig.assert_kept_its_limits_and_its_set()


@pytest.mark.parametrize("name", ARMS)
def test_an_arm_that_is_pushed_with_full_torque_comes_to_rest_when_the_filter_dies(name):
    rig = Working(name)
    rig.run(0.4, reference=lambda _: np.negative(rig.limits.effort))
    start, first = np.array(rig.plant.position), len(rig.plant.visited)
    rig.run(3.0, FAULTS[Mode.STALE])
    path = np.array(rig.plant.visited)[first:, : len(start)]
    print(f"{name}: travelled {np.abs(path - start).max():.3f} rad")
    assert np.abs(path - start).max() < 0.5
    assert np.ptp(path[-len(path) // 6 :], axis=0).max() < 0.01
