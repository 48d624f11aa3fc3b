"""A bag of the first release's messages, written without our code, is read whole by today's."""

from pathlib import Path

import numpy as np
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from raceb_ros import msg

STORED = Path(__file__).parents[1] / "stored"
ARRAY = [0.5, -1.25]
VALUES = {
    "FilterStatus": {"state": 2, "reason": "why", "certified": True}
    | dict.fromkeys(["nominal", "command", "margin"], ARRAY),
    "ParameterEstimate": {"names": ["a", "b"], "excitation": 0.25, "stack_size": 7}
    | {"falsifications": 3}
    | dict.fromkeys(["theta_hat", "gamma", "lower", "upper"], ARRAY),
    "Zonotope": {"names": ["a", "b"], "doubt": "why"}
    | dict.fromkeys(["center", "generators", "lower", "upper"], ARRAY),
}


def test_every_field_of_every_stored_message_is_read(tmp_path):
    store = get_typestore(Stores.ROS2_JAZZY)
    stamp = store.types["builtin_interfaces/msg/Time"](5, 6)
    header = store.types["std_msgs/msg/Header"](stamp, "")
    with Writer(tmp_path / "run", version=8) as bag:
        for name, values in VALUES.items():
            kind, fields = f"raceb_ros/msg/{name}", (STORED / f"{name}.fields").read_text("utf-8")
            store.register(get_types_from_msg(fields, kind))
            given = {key: np.array(x) if x is ARRAY else x for key, x in values.items()}
            given |= {"set_stamp": stamp} if name == "FilterStatus" else {}
            data = store.serialize_cdr(store.types[kind](header=header, **given), kind)
            bag.write(bag.add_connection(f"/{name}", kind, typestore=store), 1, data)

    with Reader(tmp_path / "run") as bag:
        stored = {each.topic[1:]: bytes(data) for each, _, data in bag.messages()}
    for name, values in VALUES.items():
        message = deserialize_message(stored[name], getattr(msg, name))
        assert (message.header.stamp.sec, message.header.stamp.nanosec) == (5, 6)
        for key, value in values.items():
            read = getattr(message, key)
            assert (list(read) if isinstance(value, list) else read) == value, key
