"""Text from a user's files, and text for a user's eyes. Private."""

from raceb_ros.text.files import UNREADABLE, open_text
from raceb_ros.text.printable import plain, plain_path

__all__ = ["UNREADABLE", "open_text", "plain", "plain_path"]
