"""A slice of the soak, in which every kind of fault comes at least once."""

import subprocess
import sys
from pathlib import Path

from support.ros import DEADLINE


def test_every_state_is_answered_once_and_no_limit_is_passed_through_faults(tmp_path):
    # In the checkout itself, the source folder would hide an installed package's messages.
    (tmp_path / "benchmark").symlink_to(Path(__file__).parents[2] / "benchmark")
    options = ["--only", "soak", "--robot", "pendulum", "--states", "4000"]
    result = subprocess.run(
        [sys.executable, "-m", "benchmark.soak", *options],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        timeout=4 * DEADLINE,
        check=False,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "| good states, each answered | 4,000 |" in result.stdout
