"""Finding the ROS packages that only some uses need."""

from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

from raceb_ros.errors import RacebError


def required_share(package: str, purpose: str) -> Path:
    """Another package's share folder, or an error that says how to install it."""
    try:
        return Path(get_package_share_directory(package))
    except (PackageNotFoundError, OSError):
        raise RacebError(
            f"{purpose} needs the ROS package {package}, which is not installed or not sourced. "
            f"On Ubuntu: sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}"
        ) from None
