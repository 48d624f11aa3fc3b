"""benchmark/ros2_control. Importing this skips the test file where ros2_control is absent."""

import os
import shutil

import pytest
from ament_index_python.packages import get_packages_with_prefixes

_NEEDED = {"controller_manager", "joint_state_broadcaster", "joint_trajectory_controller"}
_FOUND = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else {}
if _missing := _NEEDED - _FOUND.keys():
    pytest.skip(f"needs ros2_control: no {', '.join(sorted(_missing))}", allow_module_level=True)
if not shutil.which("cmake"):
    pytest.skip("cmake is not installed", allow_module_level=True)
pytest.importorskip("ros2launch", reason="needs a ROS distribution's `ros2 launch`")
pytest.importorskip("support.arms", reason="the arm extra is not installed")

from benchmark.ros2_control import cell as cells  # noqa: E402
from benchmark.ros2_control import hardware, trials  # noqa: E402

__all__ = ["cells", "hardware", "trials"]
