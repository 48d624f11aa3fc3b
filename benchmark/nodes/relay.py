"""The yardstick: a node that answers each joint state with a fixed command, and does nothing else.

It has the events executor, a frozen garbage collector and a command built once. `bare` also skips
rclpy's conversions both ways, so it never reads the state: no rclpy node can do less. `typed`
takes and sends message objects, as an ordinary node does.
"""

import gc
import sys

import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from raceb_ros.nodes.plumbing.stopping import WAKE_UP, running, stop_signals


def main(kind: str, joint_count: int) -> None:
    """Relay until a stop signal."""
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, raw = rclpy.create_node("relay"), kind == "bare"
    publisher = node.create_publisher(Float64MultiArray, "command", 1)
    message = Float64MultiArray(data=[0.0] * joint_count)
    command = serialize_message(message) if raw else message
    qos = QoSProfile(depth=8, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(
        JointState, "joint_states", lambda _: publisher.publish(command), qos, raw=raw
    )
    executor = EventsExecutor()
    executor.add_node(node)
    gc.collect()
    gc.freeze()
    node.get_logger().debug("ready")
    while running():
        executor.spin_once(WAKE_UP)  # `spin` is broken in rclpy 9.1.2.
    # A process that just dies can leave a lock in shared memory, on which its peers then hang.
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    with stop_signals():
        main(sys.argv[1], int(sys.argv[2]))
