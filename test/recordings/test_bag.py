import gc
import math
import re
import sqlite3
import tempfile
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from raceb_ros.errors import RecordingError
from raceb_ros.recordings import ReadOptions, open_recording
from raceb_ros.recordings.recording import PartialSample
from raceb_ros.samples import Command, Sample

STORE = get_typestore(Stores.LATEST)
EPOCH = 1_700_000_000_123_456_789
COMMANDS = ReadOptions(torque_is_command=True)
NAN = math.nan


def state(stamp, names, position, velocity, effort=(), topic="/joint_states", frame=""):
    time = STORE.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    header = STORE.types["std_msgs/msg/Header"](time, frame)
    arrays = (np.array(values, float) for values in (position, velocity, effort))
    return topic, STORE.types["sensor_msgs/msg/JointState"](header, list(names), *arrays)


def command(data, label=None, topic="/command"):
    dimension = STORE.types["std_msgs/msg/MultiArrayDimension"]
    layout = STORE.types["std_msgs/msg/MultiArrayLayout"](
        [] if label is None else [dimension(label, len(data), len(data))], 0
    )
    return topic, STORE.types["std_msgs/msg/Float64MultiArray"](layout, np.array(data, float))


RUN = [
    state(EPOCH, ["hip", "knee"], [1, 2], [3, 4], [5, 6]),
    command([7, 8], f"stamp={EPOCH} count=3"),
    state(EPOCH + 1, ["knee", "hip"], [2, 1], [4, 3]),
    command([9, 10]),
]
EXPECTED = [
    Sample(EPOCH, (1, 2), (3, 4), (5, 6)),
    Command(EPOCH, (7, 8), 3),
    Sample(EPOCH + 1, (1, 2), (3, 4)),
    Command(None, (9, 10)),
]


def write_bag(path, messages, storage=StoragePlugin.MCAP, compression=None):
    writer = Writer(path, version=9, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for arrival, (topic, message) in enumerate(messages):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], arrival, STORE.serialize_cdr(message, kind))
    return path


def edit_database(bag, script):
    with closing(sqlite3.connect(data_file(bag))) as database:
        database.executescript(script)


def data_file(bag):
    return next(file for file in bag.iterdir() if file.name != "metadata.yaml")


@pytest.fixture(params=[StoragePlugin.MCAP, StoragePlugin.SQLITE3], ids=["mcap", "sqlite"])
def storage(request):
    return request.param


def test_bag_reads_as_a_folder_or_a_bare_file(tmp_path, storage):
    bag = write_bag(tmp_path / "run", RUN, storage).rename(tmp_path / "run #1 at 50%25?")
    for path in (bag, bag / "metadata.yaml", data_file(bag)):
        recording = open_recording(path, (), COMMANDS)
        assert recording.joints == ("hip", "knee")
        assert list(recording) == EXPECTED
        unbuffered = open_recording(path, (), ReadOptions(True, as_recorded=True))
        assert [unbuffered.progress for _ in unbuffered] == [0.25, 0.5, 0.75, 1]
    assert set(open_recording(bag).files) == set(bag.iterdir())
    (bag / "metadata.yaml").unlink()
    assert list(open_recording(bag)) == EXPECTED[::2]


@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE])
def test_compressed_bag_reads_the_same(tmp_path, storage, mode):
    recording = open_recording(write_bag(tmp_path / "run", RUN, storage, mode), (), COMMANDS)
    assert list(recording) == EXPECTED
    assert set(recording.files) == set((tmp_path / "run").iterdir())


@pytest.mark.parametrize("mode", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
@pytest.mark.parametrize("metadata", ["reindexed", "empty", "cut", "missing"])
def test_bag_needs_no_metadata_and_is_left_as_it_was(
    tmp_path, monkeypatch, storage, mode, metadata
):
    bag = write_bag(tmp_path / "run", RUN, storage, mode)
    file, scratch = bag / "metadata.yaml", tmp_path / "scratch"
    text = file.read_text()
    blank = re.sub(r"(storage_identifier|compression_\w+): .*", r"\1: ''", text)
    file.write_text({"reindexed": blank, "cut": text[:200]}.get(metadata, ""))
    if metadata == "missing":
        file.unlink()
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    before = {each: each.read_bytes() for each in bag.iterdir()}
    for path in (bag, data_file(bag)):
        assert list(open_recording(path, (), COMMANDS)) == EXPECTED
    assert {each: each.read_bytes() for each in bag.iterdir()} == before
    gc.collect()
    assert not list(scratch.iterdir())


def test_split_bag_without_metadata_is_joined_in_order_or_refused(tmp_path, storage):
    bag, parts = tmp_path / "run", []
    bag.mkdir()
    for number in range(12):
        messages = [command([0])] if number == 5 else [state(number, ["hip"], [0], [0])]
        mode = CompressionMode.FILE if number < 11 else None  # The last was still being written.
        file = data_file(write_bag(tmp_path / f"run_{number}", messages, storage, mode))
        parts.append(file.rename(bag / file.name))
    assert [sample.stamp for sample in open_recording(bag)] == [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11]
    parts[3].rename(bag / parts[3].name.replace("run", "other"))
    with pytest.raises(RecordingError, match="Name one file"):
        open_recording(bag)
    next(bag.glob("other*")).unlink()
    with pytest.raises(RecordingError, match="lacks part 3"):
        open_recording(bag)


def test_compressed_file_that_is_cut_or_gone_is_named(tmp_path):
    file = data_file(write_bag(tmp_path / "run", RUN, compression=CompressionMode.FILE))
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(RecordingError, match=r"run\.mcap\.zstd: is damaged, cut short"):
        open_recording(file.parent)
    file.unlink()
    with pytest.raises(RecordingError, match=r'lists "run\.mcap\.zstd", which it lacks'):
        open_recording(file.parent)


def test_old_bag_without_type_definitions_reads_the_same(tmp_path):
    bag = write_bag(tmp_path / "run", RUN, StoragePlugin.SQLITE3)
    edit_database(bag, "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    assert list(open_recording(data_file(bag), (), COMMANDS)) == EXPECTED


def test_bag_and_csv_of_one_run_give_the_same_samples(tmp_path):
    bag = write_bag(tmp_path / "run", [state(EPOCH, ["joint"], [0.1], [0.2], [0.3])])
    (tmp_path / "run.csv").write_text("t,q,dq,tau\n1700000000.123456789,0.1,0.2,0.3")
    assert list(open_recording(bag)) == list(open_recording(tmp_path / "run.csv"))


def test_other_joints_are_skipped_and_missing_values_are_nan(tmp_path):
    messages = [
        state(0, ["finger"], [9], [9]),
        state(1, ["finger", "knee"], [9, 2], [9, 4], [9, 6]),
        state(2, ["hip", "knee"], [1], []),
        command([1, 2, 3]),
        command([1, 2], "joints"),
    ]
    recording = open_recording(write_bag(tmp_path / "run", messages), ["hip", "knee"], COMMANDS)
    expected = [
        PartialSample(1, (NAN, 2.0), (NAN, 4.0), (NAN, 6.0)),
        PartialSample(2, (1.0, NAN), (NAN, NAN)),
        Command(None, (NAN, NAN)),
        Command(None, (1.0, 2.0)),
    ]
    assert repr(list(recording)) == repr(expected)
    assert [each.lacks for each in list(recording)[:2]] == [
        'joint "hip"',
        "position and no velocity",
    ]


def test_joints_of_every_publisher_are_found_however_late_it_starts(tmp_path):
    messages = [state(0, ["left", "right"], [0, 0], [])] * 300 + [state(1, ["hip"], [1], [2], [3])]
    assert open_recording(write_bag(tmp_path / "run", messages)).joints == ("left", "right", "hip")


def test_several_topics_are_listed_and_can_be_chosen(tmp_path):
    others = [command([0, 0], topic="/nominal"), state(0, ["a"], [0], [0], topic="/other")]
    bag = write_bag(tmp_path / "run", RUN + others)
    with pytest.raises(RecordingError, match=r'"/joint_states", "/other".*--state-topic'):
        open_recording(bag)
    with pytest.raises(RecordingError, match=r'"/command", "/nominal".*--command-topic'):
        open_recording(bag, (), ReadOptions(True, {}, "joint_states"))
    chosen = ReadOptions(True, {}, "joint_states", "/command")
    assert list(open_recording(bag, (), chosen)) == EXPECTED


@pytest.mark.parametrize(
    ("messages", "joints", "options", "cause"),
    [
        (RUN, ["hip", "ankle"], None, 'no joint "ankle". Its joints: "hip", "knee"'),
        (RUN, ["hip"], COMMANDS, "have 2 values"),
        (RUN, [], ReadOptions(state_topic="/command"), 'only on "/joint_states"'),
        (RUN, [], ReadOptions(columns={"time": "t"}), "for CSV files"),
        (RUN[::2], [], COMMANDS, "no std_msgs/msg/Float64MultiArray"),
        ([state(0, [], [1], [1])], [], None, "name no joints"),
        ([], [], None, "no sensor_msgs/msg/JointState"),
    ],
)
def test_bag_that_does_not_fit_is_refused_at_once(tmp_path, messages, joints, options, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(write_bag(tmp_path / "run", messages), joints, options)


@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.9])
def test_truncated_bag_gives_one_clear_error(tmp_path, storage, kept):
    file = data_file(write_bag(tmp_path / "run", RUN * 20, storage))
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    with pytest.raises(RecordingError, match="cut short") as error:
        list(open_recording(file.parent, (), COMMANDS))
    assert str(error.value).isprintable()


@pytest.mark.parametrize(
    "change", ["UPDATE messages SET data = x'00010000ff'", "DELETE FROM messages"]
)
def test_damaged_or_lost_message_is_noticed(tmp_path, change):
    bag = write_bag(tmp_path / "run", RUN, StoragePlugin.SQLITE3)
    edit_database(bag, f"{change} WHERE id = 3")
    with pytest.raises(RecordingError, match="cut short"):
        list(open_recording(bag, ["hip"]))


def test_messages_left_in_a_write_ahead_log_are_not_passed_over(tmp_path):
    bag = write_bag(tmp_path / "run", RUN, StoragePlugin.SQLITE3)
    (bag / "run.db3-wal").write_bytes(b"pending")
    with pytest.raises(RecordingError, match="not in the bag yet"):
        open_recording(bag)


def test_folder_that_is_no_bag_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="not a bag"):
        open_recording(tmp_path)


def test_memory_does_not_grow_with_the_bag(tmp_path, storage):
    bulky = state(0, ["joint"], [0], [0], frame="x" * 30_000)  # to fill several MCAP chunks
    peaks = []
    for count in (100, 1000):
        recording = open_recording(write_bag(tmp_path / str(count), [bulky] * count, storage))
        tracemalloc.start()
        assert sum(1 for _ in recording) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 500_000
