"""The errors that raceb_ros raises. Each message is one line that names the cause."""

__all__ = ["RacebError", "RecordingError", "SettingsError"]


class RacebError(Exception):
    """Base of every error that bad input can cause."""


class SettingsError(RacebError):
    """A setting, or a file or model that it names, is wrong."""


class RecordingError(RacebError):
    """A recording is broken or ambiguous."""
