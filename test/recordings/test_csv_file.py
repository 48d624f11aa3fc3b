import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raceb_ros.errors import RecordingError
from raceb_ros.recordings import ReadOptions, open_recording
from raceb_ros.recordings.csv_rows import MAX_COLUMNS, MAX_LINE
from raceb_ros.samples import Command, Sample
from support.tables import seeded

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
HEADER = "time,position,velocity,torque\n"
ROWS = "0,0.5,-1.25,2\n0.001,0.75,1e-3,-3\n"
CLEAN = HEADER + ROWS
EXPECTED = [Sample(0, (0.5,), (-1.25,), (2.0,)), Sample(1_000_000, (0.75,), (0.001,), (-3.0,))]
DEGREE = math.pi / 180


def counting(header):
    """A file whose one row holds each column's index."""
    return header + "\n" + ",".join(map(str, range(header.count(",") + 1)))


def short(value):
    return repr(value)[:50]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "# " + CLEAN.replace(",", "  "),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",,\n"),
        HEADER + ROWS.replace("\n", ",\n"),
        HEADER + "-,-,-,-\n" + ROWS,
        "Run 7: time, angle and torque\nRate,500\n\n,,,\n# " + CLEAN.replace("\n", "\n\n,,,\n"),
        HEADER + "[s],[rad],[rad/s],[N m]\n" + ROWS + "# end\n",
        HEADER + ROWS.replace("\n", "\n" + HEADER),
        HEADER + '"0","0,5","-1,25",2\n"0,001","0,75","1e-3",-3',
        'tau,note,Q,T,dq\n2,"a,\nb",.5,0,−1.25\n-3,é,+0.75,1E-3,0.001'.encode(),
        "time [ms],T,pos,vel,effort,é\n0,9,0.5,-1.25,2,é\n1,9,0.75,1e-3,-3,é".encode("cp1252"),
    ],
    ids=short,
)
def test_files_as_people_save_them_read_like_clean_ones(load, content):
    assert list(load(content)) == EXPECTED


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("time [ms],angle [deg],speed [rpm],torque [mNm]", (1e6, DEGREE, math.tau / 60, 1e-3)),
        ("t (µs),q (°),dq (°/s),tau (N·m)", (1e3, DEGREE, DEGREE, 1)),
        ("time_ns,pos_mm,vel_mm_s,force_N", (1, 1e-3, 1e-3, 1)),
        ("TimeMs,PositionDeg,VelocityDegPerSec,TorqueNm", (1e6, DEGREE, DEGREE, 1)),
        ("time in ms,angle°,velocity / rad s^-1,torque/Ncm", (1e6, DEGREE, 1, 1e-2)),
        (HEADER + "# ms,deg,deg/s,", (1e6, DEGREE, DEGREE, 1)),
    ],
)
def test_units_are_converted(load, header, expected):
    ((stamp, position, velocity, effort),) = load(header + "\n1,1,1,1")
    assert (stamp, *position, *velocity, *effort) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("t,hip_position,knee_position,hip_vel,knee_vel,hip_tau,knee_tau", ("hip", "knee")),
        ("t,pos_hip,pos_knee,vel_hip_rad_s,vel_knee,tau.hip [Nm],tau.knee", ("hip", "knee")),
        ("t,position1,position2,velocity1,velocity2,torque1,torque2", ("1", "2")),
        ("t,q[0],q[1],dq[0],dq[1],tau[0],tau[1]", ("0", "1")),
    ],
)
def test_columns_of_several_joints_are_found(load, header, names):
    assert load(counting(header)).joints == names
    for joints in ((), ("hip", "knee")):
        assert list(load(counting(header), joints)) == [Sample(0, (1, 2), (3, 4), (5, 6))]


def test_named_joints_come_in_the_order_asked_for(load):
    text = counting("t,q1_pos,q1_vel,q1_tau,Wrist_M_pos,wrist_m_vel,wrist_m_tau,x_pos")
    assert list(load(text, ["wrist_m", "q1"])) == [Sample(0, (4, 1), (5, 2), (6, 3))]


@pytest.mark.parametrize("joints", [["only"], ["joint2", "joint1"], ["a", "b", "c"]])
def test_numbered_columns_are_not_guessed(load, joints):
    with pytest.raises(RecordingError, match="no position column"):
        load(counting("t,q1,q2,dq1,dq2,tau1,tau2"), joints)


def test_mapping_names_columns_and_may_add_a_unit(load):
    columns = {"time": "clock [ms]", "position": "ENC_DEG", "effort": "motor"}
    text = "position,Clock,enc_deg,vel,motor [mNm]\n9,2,180,3,1000"
    assert list(load(text, columns=columns)) == [Sample(2_000_000, (math.pi,), (3,), (1,))]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"position": "absent"}, 'no column is called "absent"'),
        ({"colour": "time"}, "not a role"),
        ({"position:knee": "position"}, 'one of "hip"'),
        ({"position": "velocity"}, "read twice"),
    ],
)
def test_wrong_mapping_is_explained(load, columns, cause):
    with pytest.raises(RecordingError, match=cause):
        load(CLEAN, ["hip"], columns=columns)


def test_command_follows_the_state_that_it_answers(load):
    events = list(load(CLEAN, torque_is_command=True))
    assert events[2:] == [Sample(1_000_000, (0.75,), (0.001,)), Command(1_000_000, (-3.0,))]


def test_bad_samples_are_left_for_the_estimator_to_judge(load):
    samples = list(load(HEADER + "1.0,NaN,0,0\n1,0,-inf,0\n-2,0,0,nan"))
    assert [sample.stamp for sample in samples] == [10**9, 10**9, -2 * 10**9]
    assert math.isnan(samples[0].position[0])
    assert samples[1].velocity == (-math.inf,)


@seeded
@given(
    st.lists(st.tuples(st.integers(-(2**62), 2**62), *[st.floats()] * 3), min_size=1, max_size=4),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|,"]),
    st.permutations(range(4)),
)
def test_stamps_and_values_are_exact_in_every_dialect(load, rows, dialect, order):
    table = [HEADER.strip().split(",")]
    for stamp, *values in rows:
        seconds = f"{'-' * (stamp < 0)}{abs(stamp) // 10**9}.{abs(stamp) % 10**9:09}"
        table.append([cell.replace(".", dialect[1]) for cell in (seconds, *map(repr, values))])
    text = "\n".join(dialect[0].join(row[index] for index in order) for row in table)
    expected = [Sample(stamp, (q,), (v,), (u,)) for stamp, q, v, u in rows]
    assert repr(list(load(text, as_recorded=True))) == repr(expected)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN + "1,x\x1b[2J,0,0", 4, 'column "position" holds .* not a number'),
        (CLEAN + "1,0,,0", 4, 'column "velocity" is empty'),
        (CLEAN + "#N/A,0,0,0", 4, "not a number"),
        (CLEAN + "1,0", 4, "this row has 2"),
        (CLEAN + '1,"1,200.25",0,0', 4, "Remove the thousands"),
        (HEADER + "0,1,0,5,1,5,2", 2, "decimal commas"),
        (CLEAN + '"1,500",0,0,0', 4, "thousands"),
        (HEADER + '"1,500",0,0,0', 2, "thousands"),
        (HEADER.replace(",", ";") + "1;0,5;0;0\n1.000;0;0;0", 3, "thousands"),
        (CLEAN + '1,"0,0,0\n2,0,0,0', 4, "quote"),
        (CLEAN + "nan,0,0,0", 4, "not a finite number"),
        (CLEAN + "1e999999999,0,0,0", 4, "out of range"),
        (CLEAN + "1700000000000000000,0,0,0", 4, "State its unit"),
        (CLEAN + "\0\0", 4, "zero byte"),
        ("title\ntime,position [furlong],velocity,torque\n" + ROWS, 2, 'unknown unit "furlong"'),
        ("time,position [rpm],velocity,torque\n" + ROWS, 1, "unknown unit"),
        ("time,position,velocity,torque [%]\n" + ROWS, 1, "unknown unit"),
        ("time,position,velocity,torque %\n" + ROWS, 1, "no torque column"),
        (HEADER + "s,ticks,rad/s,Nm\n" + ROWS, 2, "unknown unit"),
        ("time [s],q,dq,tau\nms,,,\n" + ROWS, 2, "contradicts"),
        ("time and torque\ntime,position,velocity\n1,2,3", 2, "no torque column.*--column"),
        (counting("time,position,velocity,torque,effort"), 1, '"torque", "effort"'),
        (counting("time,position,position,velocity,torque"), 1, "may be any of"),
        (HEADER, 1, "no rows"),
        (CLEAN + "0" * (MAX_LINE + 1), 4, "longer than"),
        ("a," * MAX_COLUMNS + CLEAN, 1, "columns"),
    ],
    ids=short,
)
def test_errors_name_file_line_and_cause(load, content, line, cause):
    with pytest.raises(RecordingError, match=rf"run\.csv, line {line}: .*{cause}") as error:
        list(load(content))
    assert str(error.value).isprintable()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (ROWS, "no header"),
        ("title\n" * 1001 + CLEAN, "no header"),
        (b"PK\x03\x04", "workbook"),
        (b"#ROSBAG V2.0\n", "ROS 1"),
    ],
    ids=short,
)
def test_other_files_are_refused(load, content, cause):
    with pytest.raises(RecordingError, match=cause):
        load(content)


def test_missing_file_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="No such file"):
        open_recording(tmp_path / "absent.csv")


@seeded
@given(st.lists(st.sampled_from([*'01.,;\t\n\r"# e-_[]²', "nan", "q", HEADER, ROWS])))
def test_any_text_is_read_or_refused_in_one_line(load, pieces):
    try:
        list(load(HEADER[:-1] + "".join(pieces)))
    except RecordingError as error:
        message = str(error)
    else:
        message = ""
    assert message.isprintable()


def test_recording_can_be_read_again_and_reports_progress(load, tmp_path):
    recording = load(HEADER + ROWS * 20_000)
    assert recording.files == (tmp_path / "run.csv",)
    for _ in range(2):
        progress = [recording.progress for _ in recording]
        assert len(progress) == 40_000
        assert progress == sorted(progress)
        assert 0.2 < progress[20_000] < 0.8
        assert recording.progress == 1


def test_memory_does_not_grow_with_the_file(load):
    peaks = []
    for repeats in (6000, 20_000):
        recording = load(HEADER + ROWS * repeats)
        tracemalloc.start()
        assert sum(1 for _ in recording) == 2 * repeats
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


TWO_JOINTS = {
    f"{role}:joint{number}": f"{role}_meas{number}"
    for role in ("pos", "vel", "tau")
    for number in (1, 2)
}


@pytest.mark.parametrize(
    ("name", "columns", "indices"),
    [
        ("pendulum/swing_up.csv", {}, [0, 1, 2, 3]),
        ("pendulum/swing_up_then_pushed.csv", {}, [0, 1, 2, 3]),
        ("gazebo/pendulum.csv", {}, [0, 1, 2, 3]),
        ("double_pendulum/excitation.csv", TWO_JOINTS, [0, 1, 2, 3, 4, 13, 14]),
    ],
)
def test_real_recordings_read_as_numpy_reads_them(name, columns, indices):
    if not (DATA / name).exists():
        pytest.skip(f"the recording {name} is not distributed with the package")
    expected = np.loadtxt(DATA / name, delimiter=",", skiprows=1, usecols=indices)
    recording = open_recording(DATA / name, (), ReadOptions(columns=columns))
    table = np.array([(stamp / 1e9, *q, *v, *u) for stamp, q, v, u in recording])
    np.testing.assert_allclose(table[:, 0], expected[:, 0], rtol=0, atol=0.51e-9)
    np.testing.assert_array_equal(table[:, 1:], expected[:, 1:])
