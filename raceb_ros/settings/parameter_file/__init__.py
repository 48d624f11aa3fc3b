"""ROS 2 parameter files: read them as people save them, and write them as rcl expects them.

Private.
"""

from raceb_ros.settings.parameter_file.reading import MAX_CHARACTERS, read_parameter_file
from raceb_ros.settings.parameter_file.writing import format_parameters

__all__ = ["MAX_CHARACTERS", "format_parameters", "read_parameter_file"]
