"""The visualizer node: markers for RViz and `plot/...` for rqt_plot, while someone listens."""

import os
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from raceb_ros.models import ControlAffineModel
from raceb_ros.models.limits import joint_limits
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import reliable
from raceb_ros.nodes.viewers.markers import MarkerWriter
from raceb_ros.nodes.viewers.sampler import Sampler
from raceb_ros.settings.obstacles import keeps_clear
from raceb_ros.viewing.curves import CLEARANCE_TOPIC, plot_topics, plot_values
from raceb_ros.viewing.scene import Scene
from raceb_ros.viewing.snapshot import Snapshot

_GRACE = 2.0  # Seconds by which a drawing may be late before RViz drops the last one.
NICENESS = 10
_SURROUNDINGS = "surroundings"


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

        drawings = ["markers"]
        if keeps_clear(robot.settings) and not isinstance(robot.model, ControlAffineModel):
            from raceb_ros.viewing.workspace import Workspace

            self._workspace = Workspace(robot.model)
            self._body_writer = MarkerWriter(self._workspace.frame, options.period + _GRACE)
            drawings.append(_SURROUNDINGS)

        self._outlets = {
            topic: self.create_publisher(MarkerArray, topic, reliable(1)) for topic in drawings
        } | {
            topic: self.create_publisher(Float64MultiArray, topic, reliable(10))
            for topic in plot_topics(robot.settings)
        }
        self.every(options.period, self._draw)
        os.nice(NICENESS)  # Where they share a core, the filter goes first.

    @property
    def subscriptions(self) -> Iterator[Any]:
        """None for the executor to serve. The sampler polls, so a message wakes no Python code."""
        return iter(() if self._polling else super().subscriptions)

    def _draw(self) -> None:
        wanted = {topic for topic, each in self._outlets.items() if each.get_subscription_count()}
        if not wanted:
            self._sampler.stop()
            return
        self._sampler.start()
        snapshot = self._sampler.snapshot()
        for topic, values in plot_values(snapshot, self._limits).items():
            if topic in wanted:
                self._plot(topic, values)
        if "markers" in wanted:
            self._outlets["markers"].publish(self._writer.write(self._scene.draw(snapshot)))
        if wanted & {_SURROUNDINGS, CLEARANCE_TOPIC}:
            self._draw_workspace(snapshot, wanted)

    def _draw_workspace(self, snapshot: Snapshot, wanted: set[str]) -> None:
        workspace = self._workspace
        found = workspace.nearest(snapshot)
        if CLEARANCE_TOPIC in wanted and (values := workspace.clearance(found)):
            self._plot(CLEARANCE_TOPIC, values)
        if _SURROUNDINGS in wanted:
            markers = self._body_writer.write(workspace.draw(snapshot, found))
            self._outlets[_SURROUNDINGS].publish(markers)

    def _plot(self, topic: str, values: Sequence[float]) -> None:
        self._outlets[topic].publish(Float64MultiArray(data=array("d", values)))
