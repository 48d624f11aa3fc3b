"""Decoding the text files that users bring."""

import codecs
import io
import stat
from pathlib import Path

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
"""Stands for bytes that could not be decoded. Readers refuse it wherever it would matter."""

_MARKS = (  # UTF-32 comes first: its little-endian mark starts with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SHARED_BY_CODE_PAGES = b"\xa0\xb0\xb5\xb7"  # non-breaking space, degree, micro, middle dot
_LEGACY = "raceb_ros.legacy"


def open_text(path: Path) -> io.TextIOWrapper:
    """Open a file in UTF-8, UTF-16 or UTF-32, with every kind of line end read as a line feed.

    No code page is guessed. Of the bytes that are not UTF-8, the few signs that the Windows code
    pages agree on are kept, since units use them, and the rest become ``UNREADABLE``.
    Raises ``OSError`` if ``path`` is not a regular file that can be read.
    """
    if not stat.S_ISREG(path.stat().st_mode):  # A pipe would block, and cannot be read twice.
        raise OSError(0, "Not a regular file")
    stream = path.open("rb")
    encoding = _encoding(stream.peek(256)[:256])
    errors = _LEGACY if encoding == "utf-8-sig" else "replace"
    return io.TextIOWrapper(stream, encoding, errors)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside most characters.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def _decode_legacy(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start]
    return (chr(byte) if byte in _SHARED_BY_CODE_PAGES else UNREADABLE), error.start + 1


codecs.register_error(_LEGACY, _decode_legacy)
