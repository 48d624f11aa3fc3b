"""The CSV files of PlotJuggler, `ros2 topic echo --csv` and `rostopic echo -p`."""

import re

import pytest

from raceb_ros.errors import RecordingError
from raceb_ros.samples import Command, Sample

START = 1_750_000_000_000_000_001
JOINTS = ("hip", "left/knee")
EXPECTED = [
    Sample(START, (0.5, 1.5), (2.5, 3.5), (4.5, -5.5)),
    Sample(START + 2_000_000, (0.25, 1.0), (2.0, 3.0), (4.0, 1e-5)),
]
SERIES = ",".join(
    f"/robot/states/{joint}/{role}"
    for joint in JOINTS
    for role in ("effort", "position", "velocity")
)
FIELDS = ",".join(
    f"field.{name}{index}"
    for name in ("name", "position", "velocity", "effort")
    for index in (0, 1)
)
# In each, a gripper's message comes between the two, and an echo's joints change places.
FILES = {
    "plotjuggler": f"""\
__time,/drive/commands/data[0],/drive/commands/data[1],/robot/states/finger/position,/robot/states/header/stamp,{SERIES}
1750000000.000400,,,,1750000000.000000001,4.5,0.5,2.5,-5.5,1.5,3.5
1750000000.000700,7.5,8.5,,,,,,,,
1750000000.001000,,,0.1,1750000000.001,,,,,,
1750000000.002400,,,,1750000000.002000001,4.0,0.25,2.0,0.00001,1.0,3.0
""",
    "plotjuggler with split stamps": f"""\
__time,/robot/states/finger/position,/robot/states/header/stamp/nanosec,/robot/states/header/stamp/sec,{SERIES}
0.000400,,1.000,1750000000.000,4.5,0.5,2.5,-5.5,1.5,3.5
0.001000,0.1,1000000.000,1750000000.000,,,,,,
0.002400,,2000001.000,1750000000.000,4.0,0.25,2.0,0.00001,1.0,3.0
""",
    "ros2": """\
1750000000,1,,hip,left/knee,0.5,1.5,2.5,3.5,4.5,-5.5
1750000000,1000000,hand,finger,0.1,,
1750000000,2000001,,left/knee,hip,1.0,0.25,3.0,2.0,1e-05,4.0
""",
    "ros1": f"""\
%time,field.header.seq,field.header.stamp,field.header.frame_id,{FIELDS}
1750000000000400000,1,1750000000000000001,,hip,left/knee,0.5,1.5,2.5,3.5,4.5,-5.5
1750000000001000000,1,1750000000001000000,hand,finger,0.1
1750000000002400000,2,1750000000002000001,,left/knee,hip,1.0,0.25,3.0,2.0,1e-05,4.0
""",
}
SAVED = {
    "as written": str.encode,
    "semicolons": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";")).encode(),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a mark and CR": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n,,,\n")).encode(),
    "a title": lambda text: ("WARNING: topic does not appear yet\n" + text).encode(),
    "padded": lambda text: re.sub(r"\.0\b(?!\d)", "", text).replace("\n", ",,\n").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("tool", FILES)
def test_export_reads_with_no_option_however_it_was_saved(load, tool, saved):
    content = SAVED[saved](FILES[tool])
    assert list(load(content, JOINTS)) == EXPECTED
    assert sorted(load(content).joints) == ["finger", *JOINTS]


def test_plotjuggler_gives_the_commands_of_another_topic(load):
    recording = load(FILES["plotjuggler"], JOINTS, torque_is_command=True)
    assert list(recording) == [EXPECTED[0], Command(None, (7.5, 8.5)), EXPECTED[1]]


def test_plotjuggler_needs_no_header_stamp_and_one_joint_needs_no_name(load):
    for name in ("/a/joint_states/hip/{}", "/joint_states/{}[0]", "/joint_states/{}.0"):
        header = ",".join(map(name.format, ("position", "velocity", "effort")))
        assert list(load(f"__time,{header}\n2,3,4,5", ["hip"])) == [Sample(2e9, (3,), (4,), (5,))]


def test_plotjuggler_topics_are_listed_and_can_be_chosen(load):
    text = "__time,/a/hip/position,/a/hip/velocity,/b/hip/position,/b/hip/velocity\n1,2,3,4,5"
    with pytest.raises(RecordingError, match=r'"/a", "/b".*--state-topic'):
        load(text)
    assert list(load(text, state_topic="b")) == [Sample(10**9, (4,), (5,))]


def test_joint_that_is_named_with_its_topic_still_opens(load):
    text = "__time,/js/hip/position,/js/hip/velocity,/js/hip/effort\n1,2,3,4"
    assert list(load(text, ["js/hip"])) == [Sample(10**9, (2,), (3,), (4,))]


def test_ros2_echo_keeps_empty_arrays_apart_and_takes_numbers_for_names(load):
    notice = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    text = f"1,0,,1,2,0.5,1.5,2.5,3.5,\n{notice}2,0,,1,2,0.5,1.5,,4.5,5.5\n"
    whole, partial = load(text, ["2"])
    assert whole == Sample(10**9, (1.5,), (3.5,))
    assert (partial.lacks, partial.effort) == ("velocity", (5.5,))


def test_ros1_echo_reads_rows_that_its_header_does_not_describe(load):
    header = "%time,field.header.stamp,field.name0,field.name1,field.position0,field.position1"
    text = f"{header}\n9,1,left,right,0.1,0.2\n9,2,hip,0.5,1.5,2.5\n"
    assert list(load(text, ["hip"])) == [Sample(2, (0.5,), (1.5,), (2.5,))]


@pytest.mark.parametrize(
    ("tool", "old", "new", "cause"),
    [
        ("ros2", ",1e-05,4.0", ",1e-05", "line 3: this row names 2 joint"),
        ("ros2", "3.0,", "oops,", 'line 3: column "velocity" holds "oops"'),
        ("ros2", "2000001", "soon", 'line 3: column "nanosec"'),
        ("ros2", "left/knee", "knee", 'no joint "left/knee"'),
        ("ros1", ",1e-05,4.0", ",1e-05,4.0,1", "line 4: this row names 2 joint"),
        ("plotjuggler", ",1.0,3.0", ",1.0", "line 5: the table has 11 columns"),
        ("plotjuggler", "0.25", "#N/A", 'line 5: column "/robot/states/hip/position"'),
        ("plotjuggler", "hip/effort", "hip/position", "several columns"),
    ],
)
def test_broken_export_gives_one_line_with_the_cause(load, tool, old, new, cause):
    with pytest.raises(RecordingError, match=cause) as error:
        list(load(FILES[tool].replace(old, new), JOINTS))
    assert str(error.value).isprintable()


@pytest.mark.parametrize("tool", ["ros1", "ros2", "plotjuggler with split stamps"])
def test_effort_is_not_taken_for_a_command(load, tool):
    with pytest.raises(RecordingError, match="input_source: effort"):
        load(FILES[tool], JOINTS, torque_is_command=True)
