"""The error of a recording that reads well but cannot support a calibration."""

from raceb_ros.errors import RecordingError


class CalibrationError(RecordingError):
    """Its message has the cause, but not the recording's name."""
