"""Run the simulation with the real visualizer, and paint its markers as RViz is set to show them.

With no arguments it writes docs/images/markers.png. Install Liberation Sans to get RViz's font.
"""

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
import yaml
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from visualization_msgs.msg import Marker, MarkerArray

from raceb_ros.installation.share import share_path
from raceb_ros.msg import FilterStatus
from raceb_ros.settings import Settings, load_settings
from raceb_ros.simulation.processes import NodeGroup, isolated_environment

NODES = ("visualizer", "estimator", "safety_filter", "pendulum_sim")
WIDTH, HEIGHT = 7.8, 4.0  # Metres in view.
LINE_HEIGHT = 1.15  # In ems. A text marker's height is that of a whole line.


def capture(settings: Settings, seconds: float) -> Any:
    """The first ``MarkerArray`` after that much simulated time."""
    settings = settings.changed({"sim.lock_step": True})
    with tempfile.TemporaryDirectory() as folder:
        environment = isolated_environment(Path(folder))
        os.environ.clear()
        os.environ.update(environment)
        rclpy.init(args=[])
        with NodeGroup(settings, Path(folder), environment) as group:
            node = rclpy.create_node("picture", namespace=group.namespace)
            statuses = [FilterStatus()]
            arrays: list[Any] = []
            node.create_subscription(FilterStatus, "filter_status", statuses.append, 1)
            node.create_subscription(MarkerArray, "markers", arrays.append, 1)
            processes = {name: group.start(name) for name in NODES}
            while not arrays:
                rclpy.spin_once(node, timeout_sec=0.1)
                stamp = statuses[-1].header.stamp
                if stamp.sec + stamp.nanosec / 1e9 < seconds:
                    arrays.clear()
                for name, process in processes.items():
                    if process.poll() is not None:
                        raise SystemExit(f"{name} exited:\n{group.log(name)}")
        rclpy.shutdown()
    return arrays[0]


def paint(array: Any, path: Path) -> None:
    """Save the view from above, with the scale and background of the RViz configuration."""
    rviz = yaml.safe_load(share_path("rviz", "raceb.rviz").read_text())["Visualization Manager"]
    background = np.array(rviz["Global Options"]["Background Color"].split(";"), float) / 255
    font = findfont(FontProperties(family=["Liberation Sans", "DejaVu Sans"]))
    figure = Figure((WIDTH, HEIGHT), facecolor=background)  # An inch, or 72 points, to the metre.
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-WIDTH / 2, WIDTH / 2))
    axes.set_ylim(-HEIGHT / 2, HEIGHT / 2)
    axes.set_axis_off()
    for marker in (each for each in array.markers if each.action == Marker.ADD):
        at, points = marker.pose.position, np.array([(p.x, p.y) for p in marker.points])
        colour = (marker.color.r, marker.color.g, marker.color.b)
        style = {"color": colour, "zorder": (marker.points or [at])[0].z}
        if marker.type == Marker.TEXT_VIEW_FACING:
            face = FontProperties(fname=font, size=72 * marker.scale.z / LINE_HEIGHT)
            style |= {"font": face, "ha": "center", "va": "center", "parse_math": False}
            axes.text(at.x, at.y, marker.text, **style)
        elif marker.type == Marker.LINE_LIST:
            segments = list(points.reshape(-1, 2, 2))
            axes.add_collection(LineCollection(segments, lw=72 * marker.scale.x, **style))
        else:
            triangles = list(points.reshape(-1, 3, 2))
            axes.add_collection(PolyCollection(triangles, lw=0, aa=False, **style))
    figure.savefig(path, dpi=rviz["Views"]["Current"]["Scale"])


def main() -> None:
    """Read the arguments, and write the picture."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", default=share_path("config", "pendulum.yaml"))
    parser.add_argument("--seconds", type=float, default=6.5, help="simulated time to wait")
    default = Path(__file__).parents[1] / "images/markers.png"
    parser.add_argument("--output", type=Path, default=default)
    arguments = parser.parse_args()
    paint(capture(load_settings(arguments.settings), arguments.seconds), arguments.output)


if __name__ == "__main__":
    main()
