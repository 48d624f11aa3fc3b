"""Making a user's text harmless on its way into a message."""

import os
import unicodedata


def plain(name: str, limit: int = 80) -> str:
    r"""``name`` as one printable line of at most ``limit`` characters.

    Control characters, which start every terminal escape sequence, and invisible characters are
    spelled out, as in ``\x1b``. A long name loses its middle.
    """
    if len(name) > 2 * limit:
        name = name[:limit] + name[-limit:]
    shown = "".join(letter if letter.isprintable() else _spelled_out(letter) for letter in name)
    if len(shown) <= limit:
        return shown
    tail = (limit - 3) // 2
    return f"{shown[: limit - 3 - tail]}...{shown[len(shown) - tail :]}"


def plain_path(path: str | os.PathLike[str]) -> str:
    """``plain`` with room for a whole path."""
    return plain(os.fspath(path), limit=300)


def _spelled_out(letter: str) -> str:
    if unicodedata.category(letter) == "Zs":
        return " "
    return letter.encode("unicode_escape").decode("ascii")
