"""Reading the URDF from the `robot_description` topic."""

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from raceb_ros.errors import SettingsError
from raceb_ros.models.urdf.source import TOPIC
from raceb_ros.nodes.plumbing.stopping import WAKE_UP, Stopped, running
from raceb_ros.text import plain

# As robot_state_publisher offers it: kept for subscribers that start late.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def wait_for_description(node: Node) -> str:
    """The first description that arrives. Raises `Stopped` if a stop signal comes before it."""
    received: list[bytes] = []
    subscription = node.create_subscription(String, TOPIC, received.append, LATCHED, raw=True)
    topic = subscription.topic_name
    node.get_logger().info(f"waiting for the URDF on {topic} (transient local)")
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while running() and not received:
        executor.spin_once(WAKE_UP)
    executor.remove_node(node)
    executor.shutdown()
    node.destroy_subscription(subscription)
    if not received:
        raise Stopped
    try:
        text: str = deserialize_message(received[0], String).data.removeprefix("\ufeff")
    except (RuntimeError, ValueError):
        raise SettingsError(f"urdf: {topic} holds text that is not UTF-8.") from None
    # As a setting, any other text would name a file, which is not for a publisher to choose.
    if not text.lstrip().startswith("<"):
        raise SettingsError(f'urdf: {topic} holds "{plain(text)}", which is not XML.')
    return text
