"""What the fit finds, against the arm that MuJoCo simulated."""

import numpy as np
import pytest

from support.calibration import (  # isort: split
    calibrated,
    model_error,
    recorded,
    runs,
    samples,
    truth,
    usual_run,
)

from raceb_ros.calibration import CalibrationError, calibrate
from raceb_ros.calibration.prior import Group
from raceb_ros.calibration.settings_document import fitted_settings
from raceb_ros.calibration.urdf_document import format_urdf
from raceb_ros.samples import Command
from support.arms import random_arm

EFFORTS = slice(9, 13)


def settings_of(calibration):
    given = calibration.settings
    urdf = format_urdf(given, calibration.bodies, calibration.changed_bodies)
    return given.changed({"urdf": urdf, **fitted_settings(calibration)})


def assert_mended(calibration, real, share=0.2):
    fitted = settings_of(calibration)
    assert model_error(fitted, real) < share * model_error(calibration.settings, real)
    for kind in ("viscous", "coulomb"):
        beyond = np.subtract(getattr(real.friction, kind), getattr(fitted.friction, kind))
        assert (beyond >= 0).all()
        assert (beyond <= getattr(fitted.friction, f"{kind}_max")).all()


@pytest.fixture(scope="module")
def usual():
    return calibrated(usual_run())


def test_fit_finds_the_true_torque_and_friction(usual):
    real = truth().real
    assert_mended(usual, real)
    assert usual.fitted.viscous == pytest.approx(real.friction.viscous, rel=0.05)
    assert usual.fitted.coulomb == pytest.approx(real.friction.coulomb, rel=0.03)
    assert usual.fitted.rotor_inertia[-1] == pytest.approx(real.drives.rotor_inertia[-1], rel=0.1)
    assert usual.warnings == []


def test_held_out_residual_is_the_noise_of_the_current(usual):
    noise = 0.003 * np.array([30, 60, 30, 12]) / np.sqrt(0.2 * runs.RATE)
    assert usual.after.rms == pytest.approx(noise, rel=0.35)
    assert usual.before.rms.sum() > 4 * noise.sum()


def test_a_push_shows_in_full_in_the_residual_and_does_not_bend_the_fit():
    table = usual_run().copy()
    table[700:760, 10] += 5.0 / truth().given.drives.effort_scale[1]
    calibration = calibrated(table)
    assert calibration.after.largest[1] == pytest.approx(5.0, rel=0.05)
    assert_mended(calibration, truth().real)


@pytest.mark.parametrize("seed", range(6))
def test_any_tree_of_joints_in_any_order_is_mended(seed):
    changes = {"input_source": "measured", "drives.gravity_compensation": False}
    given = random_arm(seed, changes | {"limits.effort": 10.0})
    real = runs.random_truth(given, np.random.default_rng(seed)).real
    assert_mended(calibrate(samples(recorded(real, 12.0)), given), real, share=0.4)


@pytest.mark.parametrize(
    ("source", "compensated"), [("effort", False), ("command", False), ("command", True)]
)
def test_mean_efforts_and_commands_serve_too(source, compensated):
    changes = {"input_source": source, "drives.gravity_compensation": compensated}
    changes |= {"drives.effort_scale": 1.0, "drives.effort_offset": 0.0}
    given, real = (each.changed(changes) for each in truth())
    table = recorded(real, 8.0, rate=500)
    if source == "effort":
        table[1:, EFFORTS] = table[:-1, EFFORTS].copy()
        events = samples(table)
    else:
        pairs = [(each._replace(effort=()), each.effort) for each in samples(table)]
        events = [each for state, sent in pairs for each in (state, Command(state.stamp, sent))]
    calibration = calibrate(events, given)
    assert_mended(calibration, real, share=0.5)
    assert (Group.OFFSETS in calibration.tried) == (source == "effort")


def test_terms_that_are_already_right_are_left_as_given():
    real = truth().real
    right = real.changed({"drives.effort_offset": 0.0, "friction": {"viscous": 0, "coulomb": 0}})
    calibration = calibrate(samples(usual_run()), right)
    assert calibration.choice.groups == {Group.FRICTION, Group.OFFSETS}
    assert calibration.changed_bodies == {}


def test_calibrating_again_from_the_result_keeps_it(usual):
    first = settings_of(usual)
    second = settings_of(calibrate(samples(usual_run()), first))
    assert model_error(second, first) < 0.1 * model_error(truth().given, first)


def test_spikes_gaps_stray_states_and_wrapped_angles_are_survived():
    table = usual_run().copy()
    table[100::211, 10] += 50
    table[300, 1:] = 0
    table[500:503, 11] = np.nan
    table[900:, 1] -= 2 * np.pi
    calibration = calibrated(np.delete(table, slice(1100, 1150), axis=0))
    assert_mended(calibration, truth().real)
    assert "3 had no finite effort" in " ".join(calibration.warnings)


def _at_rest(table):
    table[:, 1:9] = table[0, 1:9] * np.repeat([1, 0], 4)
    return table


def _without_effort(table):
    table[:, EFFORTS] = 0
    return table


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table[:0], "less than 1 s of states"),
        (lambda table: table[:80], "less than 1 s of states"),
        (lambda table: table[::20], "at most 0.1 s apart"),
        (_at_rest, "in which a joint clearly moves"),
        (_without_effort, "torque that never changes"),
    ],
)
def test_useless_recording_is_refused(spoil, message):
    with pytest.raises(CalibrationError, match=message):
        calibrated(spoil(usual_run().copy()))


@pytest.mark.parametrize("states", [105, 125, 150, 200, 300])
@pytest.mark.parametrize("stride", [1, 4, 10])
def test_short_or_sparse_recording_gives_a_usable_model_or_is_refused(states, stride):
    try:
        calibration = calibrated(usual_run()[:states:stride])
    except CalibrationError:
        assert states < 200
    else:
        assert np.isfinite(model_error(settings_of(calibration), truth().real))
