"""The parameters that every node and command shares, and the files that hold them."""

from raceb_ros.settings.parameters import Settings, load_settings

__all__ = ["Settings", "load_settings"]
