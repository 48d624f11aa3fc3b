"""The form of a result, and the checks that the soak and the flood share."""

from typing import NamedTuple

from benchmark.nodes.session import Session

MOST_GROWTH = 5.0  # Megabytes.


class Check(NamedTuple):
    """One line of the report. ``passed`` is ``None`` for a figure that has no limit."""

    what: str
    value: str
    passed: bool | None = None


def ended_cleanly(link: Session, name: str) -> Check:
    """Stop a node. It must exit with 0, and must not have logged an exception."""
    process = link.group.processes[name]
    process.terminate()
    link.wait_until(lambda: process.poll() is not None)
    log = link.group.log(name)
    errors = log.count("Traceback") + log.count("message dropped")
    value = f"{process.returncode}, {errors}"
    return Check(f"exit code and exceptions of `{name}`", value, value == "0, 0")
