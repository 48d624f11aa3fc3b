"""The plots node: opens rqt_plot on the visualizer's curves, and ends with that window.

The layout depends on the model, which a launch file cannot load: `ros2 launch` may run in another
Python environment, and the URDF may come from a topic.
"""

import os
import subprocess
import tempfile
from pathlib import Path

from rclpy.parameter import Parameter

from raceb_ros.errors import RacebError
from raceb_ros.nodes.other_packages import required_share
from raceb_ros.nodes.plumbing.base import RacebNode, SpinOnce
from raceb_ros.nodes.plumbing.stopping import WAKE_UP, running
from raceb_ros.nodes.viewers import rqt_starter
from raceb_ros.nodes.viewers.visualizer import NICENESS
from raceb_ros.viewing.curves import plot_topics, plots
from raceb_ros.viewing.perspective import perspective


class PlotsNode(RacebNode):
    """Runs rqt with a layout for this robot."""

    def __init__(self) -> None:
        super().__init__("plots")
        self.set_parameters([Parameter("use_sim_time", value=False)])
        required_share("rqt_plot", "Plotting")
        self._rqt = required_share("rqt_gui", "Plotting").parents[1] / "lib/rqt_gui/rqt_gui"
        self._layout = perspective(plots(self.robot), self.get_namespace())
        os.nice(NICENESS)  # rqt inherits it.

    def spin(self, spin_once: SpinOnce) -> None:
        """Run rqt until its window is closed or a stop signal comes."""
        with tempfile.TemporaryDirectory() as folder:
            # rqt shows the file's name as the window's title.
            name = f"raceb{self.get_namespace().rstrip('/').replace('/', '-')}.perspective"
            layout = Path(folder, name)
            layout.write_text(self._layout, encoding="utf-8")
            with subprocess.Popen(self._command(layout)) as rqt:
                try:
                    while running() and rqt.poll() is None:
                        spin_once(WAKE_UP)
                finally:
                    rqt.terminate()
        if running() and rqt.returncode:
            raise RacebError(f"rqt exited with code {rqt.returncode}.")

    def _command(self, layout: Path) -> list[str | Path]:
        # The script's first line names the Python that has Qt.
        python = self._rqt.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#!").split()
        namespace = self.get_namespace().rstrip("/")
        topics = ",".join(f"{namespace}/{topic}" for topic in plot_topics(self.settings))
        # rqt's cached list of plugins may be older than rqt_plot.
        options = ["--force-discover", "--perspective-file", str(layout)]
        return [*python, rqt_starter.__file__, topics, self._rqt, *options]
