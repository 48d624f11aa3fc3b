"""From a file to its parameters."""

import os
from pathlib import Path

from raceb_ros.errors import SettingsError
from raceb_ros.settings.parameter_file.keys import Blocks, blocks_of
from raceb_ros.settings.parameter_file.syntax import INDENT, LineError, compose
from raceb_ros.text import open_text, plain_path

MAX_CHARACTERS = 1_000_000


def read_parameter_file(path: str | os.PathLike[str]) -> Blocks:
    """The parameters in a file, as ``{node pattern: {dotted name: value}}`` in file order.

    Patterns start with a slash. A file with no ``ros__parameters`` key is the ``/**`` block.
    """
    try:
        with open_text(Path(path)) as stream:
            text = stream.read(MAX_CHARACTERS + 1)
    except OSError as error:
        raise SettingsError(f"{plain_path(path)}: cannot be read: {error.strerror}.") from None
    if len(text) > MAX_CHARACTERS:
        raise SettingsError(f"{plain_path(path)}: is longer than {MAX_CHARACTERS:,} characters.")
    try:
        return _parse_with_any_tab_width(text)
    except LineError as error:
        raise SettingsError(f"{plain_path(path)}, line {error.line}: {error}") from None


def _parse_with_any_tab_width(text: str) -> Blocks:
    """Accept tabs as indentation if every usual tab width that makes sense means the same."""
    tabbed = next((match for match in INDENT.finditer(text) if "\t" in match[0]), None)
    if tabbed is None:
        return blocks_of(compose(text, 1))
    readings, errors = [], []
    for width in (2, 4, 8):
        try:
            readings.append(blocks_of(compose(text, width)))
        except LineError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.line)
    if len({repr(reading) for reading in readings}) > 1:
        cause = "tabs and spaces are mixed, so the nesting is ambiguous. Indent with spaces."
        raise LineError(text.count("\n", 0, tabbed.start()) + 1, cause)
    return readings[0]
