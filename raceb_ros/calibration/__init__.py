"""Fit an arm's links, rotors, friction and torque offsets to a run with no payload. Private."""

from raceb_ros.calibration.errors import CalibrationError
from raceb_ros.calibration.steps import Calibration, calibrate

__all__ = ["Calibration", "CalibrationError", "calibrate"]
