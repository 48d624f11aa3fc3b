"""Entry points of the node executables.

Nothing heavy is imported here, so that the signal handlers and the thread limits come first.
"""

import importlib.util
import os
import signal
import sys
from types import FrameType

from raceb_ros.errors import RacebError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def estimator() -> int:
    """Run the estimator node."""
    return _run("estimator", "EstimatorNode")


def safety_filter() -> int:
    """Run the safety filter node."""
    return _run("safety_filter", "SafetyFilterNode")


def pendulum_sim() -> int:
    """Run the simulated plant."""
    return _run("sim", "SimNode")


def visualizer() -> int:
    """Run the node that draws for RViz and rqt_plot."""
    return _run("visualizer", "VisualizerNode")


def _run(module: str, node_class: str) -> int:
    """Spin a node until a signal asks it to stop. A wrong setting is one line and exit code 2."""
    stop_requests: list[int] = []

    def request_stop(number: int, _frame: FrameType | None) -> None:
        stop_requests.append(number)

    for number in _STOP_SIGNALS:
        signal.signal(number, request_stop)
    # The matrices are tiny, so more threads only spin.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        if importlib.util.find_spec("rclpy") is None:
            raise RacebError('ROS 2 is missing. Source it, or run: pip install ".[ros]"')
        from raceb_ros.nodes.runtime import run

        node_type = getattr(importlib.import_module(f"{__package__}.{module}"), node_class)
        run(node_type, lambda: not stop_requests)
    except RacebError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        # A launcher sends a second signal, which must not kill Python while it exits.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    return 0
