"""The check that a ROS 2 which can run the nodes is there. It imports none of it. Private."""

import re
from importlib import metadata, util

from raceb_ros.errors import RacebError
from raceb_ros.text import plain

LEAST_RCLPY = "7.1.4"
"""The first release with `EventsExecutor`. package.xml asks for the same."""
_ROLLING_WITHOUT = ((7, 2), (9, 0))  # From where Jazzy branched off, until Kilted.


def require_ros() -> None:
    """Raise unless rclpy is installed and new enough. One that names no version may try."""
    if util.find_spec("rclpy") is None:
        raise RacebError('ROS 2 is missing. Source it, or run: pip install ".[ros]"')
    try:
        version = metadata.version("rclpy")
    except metadata.PackageNotFoundError:
        return
    require_version(version)


def require_version(version: str) -> None:
    """Raise if this version of rclpy is too old."""
    found = _numbers(version)
    if found and (
        found < _numbers(LEAST_RCLPY) or _ROLLING_WITHOUT[0] <= found < _ROLLING_WITHOUT[1]
    ):
        raise RacebError(
            f"rclpy {plain(version)} is too old. Use ROS 2 Jazzy with rclpy {LEAST_RCLPY} or "
            "later, or Kilted or a later distribution."
        )


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))
