import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raceb_ros.recordings import open_recording
from raceb_ros.samples import Sample
from support.recordings import write_bag
from support.tables import lines_of, motion, samples_of, seeded

HEADER = "time,q1,q2,tau1,tau2"


def text_of(time, position, torque):
    return "\n".join([HEADER, *lines_of(time, position, torque)])


def velocities(recording):
    return np.array([event.velocity for event in recording if isinstance(event, Sample)])


@settings(seeded, max_examples=25)
@given(st.sampled_from([100, 250, 1000]), st.integers(5, 4500), st.booleans())
def test_derived_velocity_is_the_true_one(load, rate, rows, is_command):
    time, position, velocity, torque = motion(rows=rows, rate=rate)
    recording = load(text_of(time, position, torque), torque_is_command=is_command)
    np.testing.assert_allclose(velocities(recording), velocity, atol=1e-5)
    (note,) = recording.notes
    assert "bounds.velocity_noise" in note


def test_coarse_encoder_is_averaged_over_many_counts(load):
    time, position, velocity, torque = motion(rows=3000, rate=1000)
    error = velocities(load(text_of(time, position.round(4), torque))) - velocity
    assert np.abs(error).max() < 0.02  # One count in one step is 0.1.


def test_no_fit_spans_a_pause_a_wrap_or_a_lost_position(load):
    time, position, velocity, torque = motion(rows=600)
    time[200:] += 5
    position[400:] -= math.tau
    position[100], velocity[100] = math.nan, math.nan
    np.testing.assert_allclose(velocities(load(text_of(time, position, torque))), velocity, 0, 1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_jitter_and_repeats_do_not_reach_the_velocity(load, seed):
    random = np.random.default_rng(seed)
    time, position, velocity, torque = motion(rows=5000, rate=1000)
    rows = np.sort(np.r_[np.arange(5000), random.integers(10, 5000, 200)])
    stamps = np.sort(time[rows] + random.uniform(0, 8e-4, (len(rows), 1)), axis=0)
    derived = velocities(load(text_of(stamps, position[rows], torque[rows])))
    np.testing.assert_allclose(derived, velocity, atol=0.01)


def test_column_of_nan_is_no_velocity(load):
    time, position, velocity, torque = motion()
    lines = ["t,q1,q2,dq1,dq2,tau1,tau2", *lines_of(time, position, velocity * math.nan, torque)]
    np.testing.assert_allclose(velocities(load("\n".join(lines))), velocity, atol=1e-5)


@pytest.mark.parametrize("published", [(), (math.nan, math.nan)])
def test_bag_without_velocities_gets_them(tmp_path, published):
    run = motion()
    states = [sample._replace(velocity=published) for sample in samples_of(*run)]
    events = [(state, state.effort) for state in states]
    recording = open_recording(write_bag(tmp_path / "run", events, ["hip", "knee"]))
    np.testing.assert_allclose(velocities(recording), run[2], atol=1e-5)
    assert "derived" in recording.notes[0]
