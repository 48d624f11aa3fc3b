"""Recordings of a robot, from CSV files and ROS 2 bags, as one stream of samples and commands.

Private.
"""

from raceb_ros.recordings.opening import open_recording
from raceb_ros.recordings.recording import ReadOptions, Recording

__all__ = ["ReadOptions", "Recording", "open_recording"]
