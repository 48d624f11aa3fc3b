import numpy as np

from raceb_ros.estimation import Estimator
from raceb_ros.recordings import ReadOptions, open_recording
from raceb_ros.samples import Sample
from raceb_ros.settings import Settings, load_settings
from support.robots import recording


def estimates(name, settings):
    estimator, found = Estimator(settings), []
    options = ReadOptions(torque_is_command=settings.input_source == "command")
    for event in open_recording(recording(name), settings.joints, options):
        if not isinstance(event, Sample):
            estimator.add_command(event)
        elif estimate := estimator.add_state(event):
            found.append(estimate)
    return found


def test_swing_up_fits_its_settings_and_narrows_gravity():
    last = estimates("pendulum/swing_up.csv", load_settings(recording("pendulum/settings.yaml")))[
        -1
    ]
    low, high = last.parameters.box.lower[0], last.parameters.box.upper[0]
    assert last.falsifications == 0
    assert low <= 19 <= high < low + 14
    assert 17 < last.theta_hat[0] < 22


def test_pushes_are_reported_and_the_swing_before_them_is_not():
    settings = load_settings(recording("pendulum/settings.yaml"))
    found = estimates("pendulum/swing_up_then_pushed.csv", settings)
    first = next(estimate for estimate in found if estimate.falsifications)
    assert 3.8e9 < first.parameters.stamp < 17e9


def gazebo(delay):
    settings = {
        "model": "joint",
        "joints": ["joint"],
        "input_source": "command",
        "prior": {"lower": [0, 0, 0.5, 0], "upper": [20, 2, 2, 1]},
        "bounds": {"period": 0.001, "delay": delay, "disturbance": 0.02, "position_noise": 0.002},
    }
    found = estimates("gazebo/pendulum.csv", Settings.from_mapping(settings))
    theta = np.array([9.81, 0.2, 1, 0]) / 1.001
    sets = [estimate.parameters for estimate in found]
    return found[-1], all(
        each.box.contains(theta) and each.zonotope.contains(theta) for each in sets
    )


def test_every_set_holds_gazebos_parameters_when_the_delay_is_declared():
    last, always_held = gazebo(delay=0.027)
    assert always_held
    assert last.falsifications == 0
    assert last.parameters.box.radius[0] < 2


def test_gazebo_recording_tells_when_the_delay_is_ignored():
    last, always_held = gazebo(delay=0.0)
    assert last.falsifications or not always_held
