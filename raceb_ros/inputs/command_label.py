"""The label that ties a command to the state it answers. Private.

``Float64MultiArray`` has no header, so the filter writes into ``layout.dim[0].label``, which
motor controllers ignore.
"""

import re

_LABEL = re.compile(r"stamp=(-?\d{1,19}) count=(\d{1,19})", re.ASCII)


def format_label(stamp: int, count: int) -> str:
    """Label for the sender's ``count``-th command, which answers the state at ``stamp``."""
    return f"stamp={stamp} count={count}"


def parse_label(label: str) -> tuple[int, int] | None:
    """The stamp and count in a label, or ``None`` if it is not one of ours."""
    found = _LABEL.fullmatch(label)
    return (int(found[1]), int(found[2])) if found else None
