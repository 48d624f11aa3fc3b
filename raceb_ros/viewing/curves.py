"""The curves for rqt_plot.

rqt_plot sets a header's stamp against wall time, which puts simulated time decades off screen.
So the visualizer repeats each value on a ``Float64MultiArray``, which has no header.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from raceb_ros.models.limits import JointLimits, joint_limits
from raceb_ros.models.loading import Robot
from raceb_ros.settings import Settings
from raceb_ros.settings.obstacles import keeps_clear
from raceb_ros.viewing.pair import shown_parameters
from raceb_ros.viewing.snapshot import Snapshot

POSITION_TOPICS = ("plot/position", "plot/limit_min", "plot/limit_max")
TORQUE_TOPICS = ("plot/nominal", "plot/filtered")
PARAMETER_TOPICS = ("plot/theta_hat", "plot/theta_min", "plot/theta_max")
PLOT_TOPICS = (*POSITION_TOPICS, *TORQUE_TOPICS, *PARAMETER_TOPICS)
CLEARANCE_TOPIC = "plot/clearance"

_MOST_JOINTS = 2  # More would crowd a plot. The topics hold every joint.
_CLEARANCE_SHOWN = 0.3  # m beyond the padding


class Plot(NamedTuple):
    """One pair of axes. The curves are relative to the robot's namespace."""

    title: str
    curves: list[str]
    bounds: list[float]
    """The values to keep in view, such as the limits. Some may be infinite."""


def plot_topics(settings: Settings) -> tuple[str, ...]:
    """The topics that the visualizer has for these settings."""
    return (*PLOT_TOPICS, CLEARANCE_TOPIC) if keeps_clear(settings) else PLOT_TOPICS


def plots(robot: Robot) -> list[Plot]:
    """The positions, the torques, θ̂ with its bounds, and any clearance with its padding."""
    joints = joint_limits(robot.settings)[:_MOST_JOINTS]
    names = ", ".join(robot.settings.joints[:_MOST_JOINTS])
    shown = shown_parameters(robot)
    positions = Plot(
        f"Position: {names}",
        [
            _curve(topic, index)
            for index, limits in enumerate(joints)
            for topic, value in zip(POSITION_TOPICS, (0.0, *limits.position), strict=True)
            if math.isfinite(value)
        ],
        [value for limits in joints for value in limits.position],
    )
    torques = Plot(
        f"Torque: {names}",
        [_curve(topic, index) for index in range(len(joints)) for topic in TORQUE_TOPICS],
        [value for limits in joints for value in limits.effort],
    )
    parameters = Plot(
        f"Parameters: {', '.join(robot.model.names[index] for index in shown)}",
        [_curve(topic, index) for index in shown for topic in PARAMETER_TOPICS],
        [float(end[index]) for index in shown for end in (robot.prior.lower, robot.prior.upper)],
    )
    clearance = Plot(
        "Clearance",
        [_curve(CLEARANCE_TOPIC, index) for index in (0, 1) if keeps_clear(robot.settings)],
        [0.0, robot.settings.collision.padding + _CLEARANCE_SHOWN],
    )
    return [plot for plot in (positions, torques, parameters, clearance) if plot.curves]


def plot_values(snapshot: Snapshot, limits: Sequence[JointLimits]) -> dict[str, Sequence[float]]:
    """What to publish on each topic. A curve stops while its input is missing or stale."""
    values: dict[str, Sequence[float]] = {}
    if snapshot.position and "position" not in snapshot.stale:
        lows, highs = zip(*(joint.position for joint in limits), strict=True)
        values.update(zip(POSITION_TOPICS, (snapshot.position, lows, highs), strict=True))
    if snapshot.status and "status" not in snapshot.stale:
        values.update(zip(TORQUE_TOPICS, snapshot.status.torques, strict=False))
    if snapshot.learned and "learned" not in snapshot.stale:
        values.update(zip(PARAMETER_TOPICS, snapshot.learned, strict=True))
    return {topic: numbers for topic, numbers in values.items() if numbers}


def _curve(topic: str, index: int) -> str:
    return f"{topic}/data[{index}]"
