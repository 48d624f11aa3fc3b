"""One simulated run through the three real nodes."""

import select
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from raceb_ros.errors import RacebError
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.checking.notice import if_slow, on_terminal
from raceb_ros.settings import Settings
from raceb_ros.simulation.processes import NodeGroup
from raceb_ros.simulation.trace import Trace
from raceb_ros.text import plain

# Seconds without a simulated second, after which the nodes are taken not to hear each other.
_PATIENCE = 120


def prepare_filter(settings: Settings) -> None:
    """Compile an arm's filter and cover its links. In a node, that could outlast the patience."""
    if settings.model == "arm":
        with if_slow(on_terminal):
            SafetyFilter(settings)


def run_over_dds(
    settings: Settings,
    duration: float,
    on_second: Callable[[], object] = lambda: None,
    *,
    lock_step: bool = True,
) -> Trace:
    """Run the estimator, the filter and the plant as processes, in lock step or in real time."""
    with _sigterm_as_interrupt(), tempfile.TemporaryDirectory() as name:
        path = Path(name, "trace.npz")
        options = {"lock_step": lock_step, "speed": 0, "duration": duration, "trace": str(path)}
        with NodeGroup(settings.changed({"sim": options}), Path(name)) as group:
            for node in ("estimator", "safety_filter", "pendulum_sim"):
                group.start(node)
            _follow(group, on_second)
        return Trace.load(path)


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """Unwind on SIGTERM, which by default would end this process and leave the nodes running."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _follow(group: NodeGroup, on_second: Callable[[], object]) -> None:
    """Wait for the plant to finish. It prints a line for each simulated second."""
    plant, heard = group.processes["pendulum_sim"], time.monotonic()
    assert plant.stdout is not None
    while plant.poll() != 0:
        if select.select([plant.stdout], [], [], 0.2)[0] and plant.stdout.readline():
            heard = time.monotonic()
            on_second()
        for name, process in group.processes.items():
            if (code := process.poll()) is not None and (code or process is not plant):
                last_line = ["", *group.log(name).splitlines()][-1]
                raise RacebError(f"{name} exited with code {code}. {plain(last_line, 300)}")
        if time.monotonic() - heard > _PATIENCE:
            raise RacebError("the nodes cannot hear each other. Is DDS on localhost blocked?")
