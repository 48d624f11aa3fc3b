"""The visualizer node: `markers` for RViz and `plot/...` for rqt_plot, while someone listens."""

import os
from array import array
from collections.abc import Iterator
from typing import Any

from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from raceb_ros.models.limits import joint_limits
from raceb_ros.nodes.base import RacebNode
from raceb_ros.nodes.markers import MarkerWriter
from raceb_ros.nodes.messages import reliable
from raceb_ros.nodes.sampler import Sampler
from raceb_ros.viewing.curves import PLOT_TOPICS, plot_values
from raceb_ros.viewing.scene import Scene

_GRACE = 2.0  # Seconds by which a drawing may be late before RViz drops the last one.
NICENESS = 10


class VisualizerNode(RacebNode):
    """Draws the newest of everything once a period."""

    def __init__(self) -> None:
        self._polling = False  # An executor must still deliver the URDF, if it comes on a topic.
        super().__init__("visualizer")
        self._polling = True
        # Nothing here reads ROS time, and following a fast /clock costs more than drawing.
        self.set_parameters([Parameter("use_sim_time", value=False)])
        robot, options = self.robot, self.settings.visualizer
        self._scene, self._limits = Scene(robot), joint_limits(robot.settings)
        self._writer = MarkerWriter(options.frame, options.period + _GRACE)
        self._sampler = Sampler(self, robot)

        self._markers = self.create_publisher(MarkerArray, "markers", reliable(1))
        self._plots = {
            topic: self.create_publisher(Float64MultiArray, topic, reliable(10))
            for topic in PLOT_TOPICS
        }
        self.every(options.period, self._draw)
        os.nice(NICENESS)  # Where they share a core, the filter goes first.

    @property
    def subscriptions(self) -> Iterator[Any]:
        """None for the executor to serve. The sampler polls, so a message wakes no Python code."""
        return iter(() if self._polling else super().subscriptions)

    def _draw(self) -> None:
        drawing = self._markers.get_subscription_count() > 0
        plotted = {topic for topic, each in self._plots.items() if each.get_subscription_count()}
        if not (drawing or plotted):
            self._sampler.stop()
            return
        self._sampler.start()
        snapshot = self._sampler.snapshot()
        for topic, values in plot_values(snapshot, self._limits).items():
            if topic in plotted:
                self._plots[topic].publish(Float64MultiArray(data=array("d", values)))
        if drawing:
            self._markers.publish(self._writer.write(self._scene.draw(snapshot)))
