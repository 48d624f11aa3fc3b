"""Measurements too long or too dependent on the machine to be tests."""

import os
import sys
from pathlib import Path

# `python -m` puts the checkout first, where it would hide a colcon build and its messages.
if os.environ.get("COLCON_PREFIX_PATH"):
    sys.path.sort(key=lambda entry: entry == str(Path(__file__).parents[1]))
