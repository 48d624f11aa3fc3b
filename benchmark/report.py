"""Markdown for the benchmark's results."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

import numpy as np

from raceb_ros.numerics.arrays import Vector

_PACKAGES = {"numpy", "scipy", "numba", "pin", "daqp", "cbfpy", "elastiqp", "frax", "jax"}


def machine() -> str:
    """The hardware, how busy it is, and the versions that the times depend on."""
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    installed = {each.name.lower(): each.version for each in metadata.distributions()}
    versions = [f"{name} {installed[name]}" for name in sorted(_PACKAGES & installed.keys())]
    return (
        f"{named[1] if named else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"load {os.getloadavg()[0]:.1f} at the start. {platform.system()}, "
        f"Python {platform.python_version()}, {', '.join(versions)}."
    )


def section(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A heading and a table."""
    lines = [header, ["---"] * len(header), *rows]
    return f"## {title}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def typical_and_worst(times: Vector) -> Vector:
    """The median and the 99th percentile, or NaN if nothing was timed."""
    return np.percentile(times, [50, 99]) if len(times) else np.full(2, np.nan)


def pair(values: Vector, digits: int = 1) -> str:
    """A table cell with a median and a 99th percentile."""
    if np.isnan(values).any():
        return "none"
    return " / ".join(f"{value:,.{digits}f}" for value in values)
