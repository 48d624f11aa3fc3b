import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raceb_ros.errors import RecordingError
from raceb_ros.recordings import ReadOptions, open_recording
from support.tables import lines_of, motion, samples_of, seeded

NAMES = ("run_time.txt", "run_positions.txt", "run_velocity.txt", "run_torques.txt")
RUN = motion(joints=3)
SAMPLES = samples_of(*RUN)


def one_a_line(run=RUN, names=NAMES):
    return {name: lines_of(part.reshape(-1, 1)) for name, part in zip(names, run, strict=True)}


@pytest.fixture
def load(tmp_path):
    def load(files, joints=(), cut=(), **options):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        for name, lines in files.items():
            (folder / name).write_text("\n".join(lines) + "\n" * (name not in cut))
        return open_recording(folder, joints, ReadOptions(torque_is_sampled=True, **options))

    return load


@seeded
@given(st.integers(1, 7), st.sampled_from([None, *",;\t "]), st.booleans(), st.booleans())
def test_any_shape_of_files_is_read_exactly(load, joints, delimiter, own_times, names_joints):
    time, *parts = run = motion(joints, rows=20)
    files = one_a_line(run)
    if delimiter:
        for name, part in zip(NAMES[1:], parts, strict=True):
            files[name] = lines_of(*[time] * own_times, part, delimiter=delimiter)
        if own_times:
            del files[NAMES[0]]
    recording = load(files | {"notes.txt": ["no hand"]}, [*"abcdefg"][: joints * names_joints])
    assert (list(recording), recording.notes) == (samples_of(*run), ())
    assert {file.name for file in recording.files} == {*files}


def test_headers_give_the_joints_and_units(load):
    time, position, velocity, torque = RUN
    files = {
        "q.csv": ["time,c,b,a", *lines_of(time, position[:, ::-1])],
        "dq.csv": ["time,a,b,c", *lines_of(time, velocity)],
        "currents.csv": ["time,a [mA],b [mA],c [mA]", *lines_of(time, 1000 * torque)],
    }
    recording = load(files, ["a", "b", "c"])
    np.testing.assert_allclose([each[1:] for each in recording], [each[1:] for each in SAMPLES])
    assert "drives.effort_scale" in recording.notes[0]


def test_files_with_other_names_are_given_by_option(load):
    files = one_a_line(names=("time.txt", "enc.txt", "velocity.txt", "torque.txt"))
    files["torque_desired.txt"] = files["velocity.txt"]
    with pytest.raises(RecordingError, match="--column position=FILE"):
        load(files)
    with pytest.raises(RecordingError, match=r"may be in any of .*--column torque=FILE"):
        load(files, columns={"position": "enc.txt"})
    assert list(load(files, columns={"position": "enc.txt", "torque": "torque.txt"})) == SAMPLES


def test_corrupt_line_costs_only_its_sample(load):
    files = one_a_line()
    files[NAMES[3]][3 * 70 + 1] = "1.5x"
    recording = load(files)
    assert list(recording) == SAMPLES[:70] + SAMPLES[71:]
    assert 'at sample 71: column "run_torques.txt"' in recording.notes[0]


@pytest.mark.parametrize(("name", "whole"), [(NAMES[0], 194), (NAMES[1], 198)])
def test_file_that_is_cut_ends_the_recording(load, name, whole):
    files = one_a_line()
    files[name] = [*files[name][:-6], files[name][-6][:3]]
    recording = load(files, cut=[name])
    assert list(recording) == SAMPLES[:whole]
    assert recording.notes[0].startswith(f"{200 - whole} corrupt rows")
    assert f'"{name}" is cut short' in recording.notes[0]


@pytest.mark.parametrize("name", NAMES)
def test_missing_line_is_an_error_and_shifts_no_joint(load, name):
    files = one_a_line()
    del files[name][100]
    with pytest.raises(RecordingError, match=r"rows, but the \d+ times"):
        load(files)


def test_wrong_count_of_joints_is_an_error(load):
    with pytest.raises(RecordingError, match=r"has 600 rows, .* need 400 .* 2 joint"):
        load(one_a_line(), ["a", "b"], cut=NAMES)


def test_files_on_different_clocks_are_not_joined(load):
    time, position, _, torque = RUN
    files = {"pos.csv": lines_of(time, position), "tau.csv": lines_of(time + 0.5, torque)}
    with pytest.raises(RecordingError, match=r'"tau\.csv" is at the time'):
        list(load(files))
