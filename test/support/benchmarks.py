"""Importing from benchmark/, which is not installed."""

import importlib
import sys
from pathlib import Path

import raceb_ros  # noqa: F401  # First, so that the checkout's folder cannot hide the installed one.


def benchmark(name):
    """The module of that name. The checkout is on the path only meanwhile."""
    sys.path.insert(0, checkout := str(Path(__file__).parents[2]))
    try:
        return importlib.import_module(f"benchmark.{name}")
    finally:
        sys.path.remove(checkout)
