import json

import numpy as np
import pytest

from support.arms import arm, true_acceleration  # isort: split

from benchmark.closed_loop import ClosedLoop
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.shares import usable_shares
from raceb_ros.safety.checking.check import assess, check
from raceb_ros.simulation.arm_plant import ArmPlant
from raceb_ros.simulation.scenario import from_settings


def test_check_reports_a_pose_that_the_torque_limit_cannot_hold():
    assert check(arm()).warnings == []
    (warning,) = assess(arm("ours", {"limits.effort": [30, 20, 30, 12]})).warnings
    assert 'cannot hold joint "shoulder"' in warning
    pose = np.array(warning[warning.index("[") + 1 : warning.index("]")].split(","), float)
    heaviest = np.append(2.0, np.zeros(17))
    plant = ArmPlant(Arm(arm()), heaviest, np.zeros(8), None)
    side = np.sign(pose[1])
    # The other joints cannot help: with the elbow and wrist held, the shoulder still falls.
    free = np.array([true_acceleration(plant, pose, 0, torque) for torque in (0, *np.eye(4))])
    holding = np.linalg.solve(free[1:] - free[0], -free[0])
    assert -side * holding[1] > 20


def test_check_says_how_much_room_gravity_compensation_needs():
    compensated = {"drives.gravity_compensation": True}
    (warning,) = check(arm("ours", compensated)).warnings
    allowed = json.loads(warning[warning.index("[") : -1])
    # Stretched out, the links weigh 9.81 × (1.5 × 0.175 + 0.5 + 0.4 × 0.69) = 10.2 N·m.
    assert allowed[1] == pytest.approx(60 - 10.2, abs=0.2)
    assert check(arm("ours", compensated | {"limits.effort": allowed})).warnings == []


def test_check_says_when_light_links_make_the_horizon_too_long():
    (warning,) = assess(arm("panda", {"drives.rotor_inertia": 0, "bounds.delay": 0.004})).warnings
    assert "drives.rotor_inertia" in warning


@pytest.mark.parametrize("delay", [0.002, 0.008])
def test_usable_shares_are_about_what_a_push_reaches_on_the_prior(delay):
    settings = arm("ours", {"bounds.delay": delay, "sim.delay": delay, "sim.nominal": "push"})
    model = Arm(settings)
    shares = usable_shares(model, model.unknowns.prior)
    trace = ClosedLoop(from_settings(settings), learn=False).run(12.0)
    whole = 2 * np.array(model.settings.limits.position_max)
    assert trace.top_speeds(model.settings) - shares.speed == pytest.approx(0.15, abs=0.2)
    assert np.ptp(trace.position, axis=0) / whole == pytest.approx(shares.range, abs=0.03)

    rotors = settings.drives.rotor_inertia[::-1]
    backwards = Arm(
        settings.changed({"joints": settings.joints[::-1], "drives.rotor_inertia": rotors})
    )
    reverse = usable_shares(backwards, backwards.unknowns.prior)
    assert reverse.range[::-1] == pytest.approx(shares.range, abs=0.01)
    assert np.argmin(reverse.speed[::-1]) == np.argmin(shares.speed)
