"""The errors that raceb_ros raises. Each message is one line that names the cause."""

from importlib.util import find_spec

__all__ = ["RacebError", "RecordingError", "SettingsError"]


class RacebError(Exception):
    """Base of every error that bad input can cause."""


class SettingsError(RacebError):
    """A setting, or a file or model that it names, is wrong."""


class RecordingError(RacebError):
    """A recording is broken or ambiguous."""


def require_arm_extra(module: str) -> None:
    """Raise unless a module of the `arm` extra is installed."""
    if find_spec(module) is None:
        raise SettingsError(
            f'model arm needs {module}. In the raceb_ros checkout, run: pip install ".[arm]"'
        )
