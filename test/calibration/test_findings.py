"""What a calibration says of its recording."""

import numpy as np
import pytest

from support.calibration import calibrated, recorded, truth, usual_run  # isort: split

from raceb_ros.calibration.settings_document import fitted_settings

LINK = {"drives.effort_sensor": "link"}


def line(lines, words):
    (found,) = (each for each in lines if words in each)
    return found


def test_good_run_blames_no_joint_but_names_the_link_that_no_motion_shows():
    lines = calibrated(usual_run()).unexcited
    assert not any(each.startswith(("Barely", "Moved", "Covered")) for each in lines)
    assert "column" in line(lines, "The mass")  # It turns about the vertical, on its own axis.
    assert line(lines, "The centre").endswith("for: column.")


def test_joints_that_rest_go_one_way_or_barely_swing_are_named():
    def swing(usual):
        amplitude, rate, phase = usual.amplitude * [0, 0, 0.1, 1], usual.rate, usual.phase
        amplitude[0, 0], rate[0, 0], phase[0, 0] = 2.0, 0.2, -1.0
        return usual._replace(amplitude=amplitude, rate=rate, phase=phase)

    calibration = calibrated(recorded(truth().real, swing=swing))
    lines = calibration.unexcited
    assert line(lines, "Barely moved").startswith("Barely moved: shoulder.")
    assert line(lines, "one way").startswith("Moved one way only: waist.")
    assert line(lines, "Covered little").startswith("Covered little of the range: elbow (0.")
    assert "shoulder" in line(lines, "rotor inertia stays")
    assert "shoulder" in line(lines, "In other poses")
    fitted, given = fitted_settings(calibration), truth().given.friction
    assert (fitted["friction.coulomb"][1], fitted["friction.coulomb_max"][1]) == (0, 6)
    assert given.coulomb_max[1] == 6
    beyond = truth().real.friction.coulomb[0] - fitted["friction.coulomb"][0]
    assert 0 <= beyond <= fitted["friction.coulomb_max"][0]


@pytest.fixture(scope="module")
def behind_gear():
    """What a torque sensor reads: no rotor, and only a bearing's friction."""
    changes = {"drives.rotor_inertia": 1e-3, "friction": {"viscous": 0.02, "coulomb": 0.02}}
    return recorded(truth().real.changed(changes))


def test_link_sensor_leaves_rotors_and_friction_as_given(behind_gear):
    calibration = calibrated(behind_gear, LINK)
    assert set(fitted_settings(calibration)) == {"drives.effort_offset"}
    assert calibration.after.rms.sum() < 0.3 * calibration.before.rms.sum()
    assert calibration.warnings == []


def test_link_sensor_taken_for_a_motor_is_noticed(behind_gear):
    assert line(calibrated(behind_gear).warnings, "set drives.effort_sensor: link")


def test_motor_taken_for_a_link_sensor_is_noticed():
    assert line(calibrated(usual_run(), LINK).warnings, "set drives.effort_sensor: motor")


def test_payload_is_noticed():
    table = recorded(truth().real, payload=np.r_[2.0, np.zeros(9)])
    assert line(calibrated(table).warnings, "carried no payload")


def test_current_taken_for_a_torque_is_noticed():
    warnings = calibrated(usual_run(), {"drives.effort_scale": 1.0}).warnings
    assert line(warnings, "off the URDF's")


@pytest.mark.parametrize("joint", range(4))
def test_wrong_sign_is_noticed(joint):
    table = usual_run().copy()
    table[:, 9 + joint] *= -1
    found = line(calibrated(table).warnings, "runs against the motion")
    assert f"in: {truth().given.joints[joint]}." in found


def test_coupled_joints_are_noticed():
    table = usual_run().copy()
    table[:, 12] += np.sign(table[:, 5])
    assert "unexplained in: wrist." in line(calibrated(table).warnings, "unexplained")
