"""Where the package's data files and executables are, found without importing ROS. Private."""

import site
import sys
from pathlib import Path

from raceb_ros.errors import RacebError

_PACKAGE = "raceb_ros"
_MARKER = Path("share/ament_index/resource_index/packages", _PACKAGE)


def share_path(*parts: str) -> Path:
    """A file or folder of the package's data, such as ``share_path("config", "pendulum.yaml")``.

    Code that runs from a checkout reads the checkout's files, so edits need no rebuild.
    """
    checkout = Path(__file__).parents[2]
    if (checkout / "package.xml").is_file():
        return checkout.joinpath(*parts)
    return _prefix().joinpath("share", _PACKAGE, *parts)


def executable_path(name: str) -> Path:
    """The installed executable that ``ros2 run raceb_ros <name>`` would start."""
    path = _prefix() / "lib" / _PACKAGE / name
    if not path.is_file():
        raise RacebError(f'{_PACKAGE} has no executable "{name}" in {path.parent}.')
    return path


def _prefix() -> Path:
    """The prefix above this module or, for an editable install, that of the interpreter."""
    # Links stay unresolved: under colcon's --symlink-install they lead out of the prefix.
    for prefix in (*Path(__file__).parents, Path(sys.prefix), Path(site.getuserbase())):
        if (prefix / _MARKER).exists():
            return prefix
    raise RacebError(f"{_PACKAGE} is not installed. Install it with pip or build it with colcon.")
