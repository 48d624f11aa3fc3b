"""The short ways from and to a message's bytes, against rclpy's own."""

import struct

import pytest
from builtin_interfaces.msg import Time
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header, MultiArrayDimension

from raceb_ros.faults import Fault
from raceb_ros.nodes.plumbing.cdr import decode_array, encode_array
from raceb_ros.nodes.plumbing.messages import StateReader
from raceb_ros.nodes.plumbing.state_decoder import StateDecoder
from support.ros import joint_state

JOINTS = ["elbow", "wrist_θ"]
TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=12)
NAMES = st.permutations([*JOINTS, "a"]) | st.lists(st.sampled_from(JOINTS) | TEXT, max_size=4)
STAMPS = st.builds(Time, sec=st.integers(-(2**31), 2**31 - 1), nanosec=st.integers(0, 2**32 - 1))
VALUES = st.lists(st.floats(), max_size=9)
unhurried = settings(deadline=None)


@st.composite
def states_of_one_publisher(draw):
    names, frame = draw(st.just(JOINTS) | NAMES), draw(TEXT)
    sizes = [draw(st.sampled_from([len(names)] * 4 + [0, 1, 5])) for _ in range(3)]

    def state():
        arrays = [draw(st.lists(st.floats(), min_size=size, max_size=size)) for size in sizes]
        header = Header(stamp=draw(STAMPS), frame_id=frame)
        fields = dict(zip(("position", "velocity", "effort"), arrays, strict=True))
        return JointState(header=header, name=names, **fields)

    return [state(), state()]


def bits(values):
    return struct.pack(f"{len(values)}d", *values)


def exactly(sample):
    return sample if isinstance(sample, Fault) else (sample.stamp, *map(bits, sample[1:]))


@unhurried
@given(st.lists(states_of_one_publisher(), min_size=1, max_size=3))
def test_decoded_state_is_the_one_that_rclpy_reads(publishers):
    decoder, reader = StateDecoder(JOINTS), StateReader(JOINTS)
    for turn in zip(*publishers, strict=True):
        for message in turn:
            assert exactly(decoder.read(serialize_message(message))) == exactly(
                reader.read(message)
            )


def test_swapped_names_of_one_length_are_not_mistaken_for_the_known_order():
    decoder = StateDecoder(["ab", "cd"])
    for names, expected in [(["ab", "cd"], (1, 2)), (["cd", "ab"], (2, 1))] * 2:
        message = joint_state(5, [1, 2], [0, 0], [], names)
        assert decoder.read(serialize_message(message)).position == expected


def test_only_a_publishers_first_state_is_built_as_a_message():
    decoder = StateDecoder(["hinge"])
    for stamp in range(1, 40):
        decoder.read(serialize_message(joint_state(stamp, [stamp])))
        decoder.read(serialize_message(joint_state(stamp, [stamp], effort=[], names=["wheel"])))
    assert len(decoder._layouts) == 2


@unhurried
@given(TEXT, VALUES.filter(len))
def test_encoded_command_is_the_one_that_rclpy_reads(label, values):
    message = deserialize_message(encode_array(label, values), Float64MultiArray)
    size = len(values)
    assert message.layout.dim == [MultiArrayDimension(label=label, size=size, stride=size)]
    assert (message.layout.data_offset, bits(message.data)) == (0, bits(values))


@unhurried
@given(st.lists(TEXT, max_size=3), VALUES)
def test_decoded_command_is_the_one_that_rclpy_wrote(labels, values):
    message = Float64MultiArray(data=values)
    message.layout.dim = [MultiArrayDimension(label=each, size=7, stride=9) for each in labels]
    message.layout.data_offset = 3
    label, decoded = decode_array(serialize_message(message))
    assert (label, bits(decoded)) == ([*labels, ""][0], bits(values))


def test_big_endian_bytes_are_read_too():
    command = struct.pack(">4xIII4xd", 0, 0, 1, 2.5)
    assert list(decode_array(command)[1]) == [2.5]
    state = struct.pack(">4xiII4sII4sIdI4xdI", 1, 2, 1, b"", 1, 2, b"a", 1, 0.5, 1, -3.0, 0)
    assert exactly(StateDecoder(["a"]).read(state)) == (10**9 + 2, bits([0.5]), bits([-3]), b"")


def test_bytes_that_are_cut_short_are_refused():
    state, decoder = serialize_message(joint_state(5)), StateDecoder(["hinge"])
    decoder.read(state)
    with pytest.raises(RuntimeError):
        decoder.read(state[:40])
    with pytest.raises(struct.error):
        decode_array(encode_array("", [1.0, 2.0])[:-1])
