"""How much room a filter gave its controller, and how smoothly."""

import numpy as np

from raceb_ros.settings import Settings
from raceb_ros.simulation.trace import Trace

_SETTLED = 0.7


def reach(trace: Trace, settings: Settings) -> float:
    """Mean distance from mid-range over the last 0.7 s, as a share of half the range."""
    (low,), (high,) = settings.limits.position_min, settings.limits.position_max
    last = trace.position[trace.time > trace.time[-1] - _SETTLED]
    return float(np.abs(last - (low + high) / 2).mean() / ((high - low) / 2))


def chatter(trace: Trace, settings: Settings) -> float:
    """The command's standard deviation over that time, as a share of the torque limit."""
    last = trace.command[trace.time > trace.time[-1] - _SETTLED]
    return float(last.std() / settings.limits.effort[0])
