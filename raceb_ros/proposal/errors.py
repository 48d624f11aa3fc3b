"""The error of a recording that reads well but cannot support a proposal."""

from raceb_ros.errors import RecordingError


class UnsuitableError(RecordingError):
    """Its message has the cause, but not the recording's name."""
