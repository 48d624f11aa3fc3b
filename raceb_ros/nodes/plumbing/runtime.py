"""Starting ROS, spinning one node, and shutting down in order."""

import gc
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.signals import SignalHandlerOptions

from raceb_ros.errors import SettingsError
from raceb_ros.nodes.plumbing.arguments import with_one_parameter_file
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.text import plain


def run(node_type: Callable[[], RacebNode]) -> None:
    """Spin the node until a stop signal. ROS outlives the loop, so a last command can be sent."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = with_one_parameter_file(sys.argv, Path(folder, "parameters.yaml"))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except Exception as error:  # rclpy's errors share no other base.
            raise SettingsError(f"ROS refused to start: {plain(str(error), 300)}") from error
    try:
        node = node_type()
        # It takes half the CPU time of the default, and serves all topics in order of arrival.
        executor = EventsExecutor()
        executor.add_node(node)
        # What exists now lives for ever. Sparing it from collection keeps the pauses short.
        gc.collect()
        gc.freeze()
        node.get_logger().debug("ready")
        try:
            node.spin(executor.spin_once)
        finally:
            node.stop()
            executor.shutdown()
            node.destroy_node()
    finally:
        rclpy.try_shutdown()
