"""Publishing the filter's commands."""

import re
from array import array

from rclpy.duration import Duration
from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension

from raceb_ros.command_label import format_label
from raceb_ros.nodes.base import RacebNode
from raceb_ros.nodes.messages import reliable
from raceb_ros.safety import Decision, FilterState

_LAST_COMMAND_WAIT = Duration(seconds=0.5)


class CommandOutput:
    """`command`, and one topic per joint if asked. In shadow mode it has no publisher at all."""

    def __init__(self, node: RacebNode) -> None:
        settings = node.settings
        self._publishers = []
        self._joint_publishers = []
        if not settings.filter.shadow:
            self._publishers.append(
                node.create_publisher(Float64MultiArray, "command", reliable(1))
            )
            for joint in settings.joints if settings.filter.joint_topics else ():
                topic = "joint_command/" + re.sub(r"[^A-Za-z0-9]+|^(?=\d)", "_", joint)
                self._joint_publishers.append(node.create_publisher(Float64, topic, reliable(1)))
        size = len(settings.joints)
        self._dimension = MultiArrayDimension(size=size, stride=size)
        self._message = Float64MultiArray()
        self._message.layout.dim = [self._dimension]
        self._count = 0

    def send(self, decision: Decision) -> None:
        """Publish the decision's command. A fallback answers no state, so it has no label."""
        self._count += 1
        answers = decision.state is not FilterState.FALLBACK
        self._dimension.label = format_label(decision.stamp, self._count) if answers else ""
        self._message.data = array("d", decision.command)
        for publisher in self._publishers:
            publisher.publish(self._message)
        for publisher, torque in zip(self._joint_publishers, decision.command, strict=False):
            publisher.publish(Float64(data=torque))

    def flush(self) -> None:
        """Give the last command time to arrive."""
        for publisher in (*self._publishers, *self._joint_publishers):
            publisher.wait_for_all_acked(_LAST_COMMAND_WAIT)
