"""Runs the node as the package's executables run theirs."""

import sys

from raceb_ros.nodes.main import _run

if __name__ == "__main__":
    sys.exit(_run("simulators.gazebo_controller.node", "GazeboControllerNode"))
