"""Publishing the filter's commands."""

import re

from rclpy.duration import Duration
from std_msgs.msg import Float64, Float64MultiArray

from raceb_ros.inputs.command_label import format_label
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.cdr import encode_array
from raceb_ros.nodes.plumbing.messages import reliable
from raceb_ros.safety import Decision, FilterState

_LAST_COMMAND_WAIT = Duration(seconds=0.5)
_FALLBACK = FilterState.FALLBACK


class CommandOutput:
    """`command`, and one topic per joint if asked. In shadow mode it has no publisher at all."""

    def __init__(self, node: RacebNode) -> None:
        settings = node.settings
        self._publisher = None
        self._joint_publishers = []
        if not settings.filter.shadow:
            self._publisher = node.create_publisher(Float64MultiArray, "command", reliable(1))
            for joint in settings.joints if settings.filter.joint_topics else ():
                topic = "joint_command/" + re.sub(r"[^A-Za-z0-9]+|^(?=\d)", "_", joint)
                self._joint_publishers.append(node.create_publisher(Float64, topic, reliable(1)))
        self._count = 0

    def send(self, decision: Decision) -> None:
        """Publish the decision's command. A fallback answers no state, so it has no label."""
        if self._publisher is None:
            return
        self._count += 1
        label = "" if decision.state is _FALLBACK else format_label(decision.stamp, self._count)
        self._publisher.publish(encode_array(label, decision.command))
        for index, publisher in enumerate(self._joint_publishers):
            publisher.publish(Float64(data=decision.command[index]))

    def flush(self) -> None:
        """Give the last command time to arrive."""
        for publisher in filter(None, [self._publisher, *self._joint_publishers]):
            publisher.wait_for_all_acked(_LAST_COMMAND_WAIT)
