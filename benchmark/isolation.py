"""A ROS context for a benchmark's own node, which no real robot can hear."""

import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from raceb_ros.simulation.processes import isolated_environment


@contextmanager
def confined(**variables: str) -> Iterator[Path]:
    """A scratch folder. From here on, no real robot can hear this process or its children."""
    with tempfile.TemporaryDirectory() as name:
        environment = isolated_environment(Path(name)) | variables
        os.environ.clear()
        os.environ.update(environment)
        yield Path(name)


@contextmanager
def isolated_ros() -> Iterator[tuple[Path, Any]]:
    """A scratch folder and a context. Processes that are started inside are confined as it is."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinding ends those processes.
    with confined(GZ_IP="127.0.0.1") as folder:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield folder, context
        finally:
            context.shutdown()
