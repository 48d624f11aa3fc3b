"""The curves for rqt_plot.

rqt_plot sets a header's stamp against wall time, which puts simulated time decades off screen.
So the visualizer repeats each value on a ``Float64MultiArray``, which has no header.
"""

import math
from collections.abc import Sequence

from raceb_ros.models.limits import JointLimits, joint_limits
from raceb_ros.models.loading import load_robot
from raceb_ros.settings import Settings
from raceb_ros.viewing.pair import shown_parameters
from raceb_ros.viewing.snapshot import Snapshot

POSITION_TOPICS = ("plot/position", "plot/limit_min", "plot/limit_max")
TORQUE_TOPICS = ("plot/nominal", "plot/filtered")
PARAMETER_TOPICS = ("plot/theta_hat", "plot/theta_min", "plot/theta_max")
PLOT_TOPICS = (*POSITION_TOPICS, *TORQUE_TOPICS, *PARAMETER_TOPICS)

_MOST_JOINTS = 2  # More would crowd a window. The topics hold every joint.


def plot_curves(settings: Settings) -> list[list[str]]:
    """The arguments of three rqt_plot windows: positions, torques, and θ̂ with its bounds.

    They are relative to the robot's namespace. Put ``/<namespace>/`` before each: rqt_plot joins
    its own namespace to a relative name without a slash.
    """
    robot = load_robot(settings)
    joints = joint_limits(robot.settings)[:_MOST_JOINTS]
    positions = [
        _curve(topic, index)
        for index, limits in enumerate(joints)
        for topic, value in zip(POSITION_TOPICS, (0.0, *limits.position), strict=True)
        if math.isfinite(value)
    ]
    torques = [_curve(topic, index) for index in range(len(joints)) for topic in TORQUE_TOPICS]
    parameters = [
        _curve(topic, index) for index in shown_parameters(robot) for topic in PARAMETER_TOPICS
    ]
    return [window for window in (positions, torques, parameters) if window]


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
