"""Entry points of the node executables.

Nothing heavy is imported here, so that the signal handlers and the thread limits come first.
"""

import importlib
import os
import sys
from typing import Any

from raceb_ros.errors import RacebError
from raceb_ros.installation.ros_version import require_ros
from raceb_ros.nodes.plumbing.stopping import stop_signals


def estimator() -> int:
    """Run the estimator node."""
    return _run("estimator", "EstimatorNode")


def safety_filter() -> int:
    """Run the safety filter node."""
    return _run("safety_filter", "SafetyFilterNode")


def pendulum_sim() -> int:
    """Run the simulated plant."""
    return _run("simulators.plant", "SimNode")


def visualizer() -> int:
    """Run the node that draws for RViz and rqt_plot."""
    return _run("viewers.visualizer", "VisualizerNode")


def plots() -> int:
    """Run the node that opens rqt_plot on the visualizer's curves."""
    return _run("viewers.plots", "PlotsNode")


def _run(module: str, node_class: str) -> int:
    """Spin a node until a signal asks it to stop. A wrong setting is one line and exit code 2."""
    # The matrices are tiny, so more threads only spin.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        with stop_signals():
            require_ros()
            from raceb_ros.nodes.plumbing.runtime import run

            node_type = getattr(importlib.import_module(f"{__package__}.{module}"), node_class)
            run(lambda: _paced(node_type()))
    except RacebError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _paced(node: Any) -> Any:
    if node.settings.sim.lock_step:
        from raceb_ros.nodes.simulators.in_step import keep_in_step

        keep_in_step(node)
    return node
