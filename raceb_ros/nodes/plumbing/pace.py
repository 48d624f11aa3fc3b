"""The filter node's two choices of timing."""

import time
from typing import Any

from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.samples import NANOSECONDS


class Pace:
    """For a robot that does not wait."""

    def __init__(self, node: RacebNode) -> None:
        self._node, bounds = node, node.settings.bounds
        self._next_state_within = round((bounds.period + bounds.delay) * NANOSECONDS)
        self._most_lead = round(node.settings.timeouts.state * NANOSECONDS)

    def now_for(self, stamp: int) -> int:
        """The clock, for a state. /clock is a topic too, and may come after one of its time."""
        now = self._node.now()
        return stamp if 0 < stamp - now <= self._most_lead and self._node.use_sim_time else now

    def defers(self, zonotope: Any, answered: int) -> bool:
        """Whether a set waits for the command after that of the stamp ``answered``.

        Taking it in could hold up the state that is due, and the old set holds θ too. Simulated
        stamps are far from this clock, so under them no set waits.
        """
        return not zonotope.doubt and 0 <= time.time_ns() - answered < self._next_state_within
