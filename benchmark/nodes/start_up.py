"""Each node's start-up time and memory.

The time runs from starting the process until it logs that it is ready to spin. DDS discovery, which
adds anything up to 3 s, is not part of it. Memory is resident memory at that moment. The nodes
start one at a time, with the file cache warm.
"""

import time

from benchmark.nodes.session import RELAYS, session
from benchmark.nodes.usage import megabytes
from raceb_ros.settings import Settings

NODES = ("safety_filter", "estimator", "pendulum_sim", "visualizer")


def start_up(settings: Settings, name: str) -> tuple[float, float]:
    """Seconds and megabytes, for one of `NODES` or `RELAYS`."""
    logger = "relay" if name in RELAYS else name
    with session(settings) as link:
        level = f"{link.group.namespace.lstrip('/')}.{logger}:=debug"
        started, pid = time.monotonic(), link.start(name, "--log-level", level)
        link.wait_until(lambda: "]: ready" in link.group.log(name))
        return time.monotonic() - started, megabytes(pid)
