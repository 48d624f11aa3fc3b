"""The time and peak memory of `raceb calibrate` for a Panda at 1 kHz, start-up included."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmark import calibration_runs as runs
from benchmark.report import machine, section

RATE = 1000
DURATIONS = (60, 600)
# The peak that wait4 reports would include this process's own, from before the exec.
_MEASURED = """
import pathlib, sys, time
from raceb_ros.cli.main import main
code = main(sys.argv[1:])
status = pathlib.Path("/proc/self/status").read_text()
print(time.process_time(), status.partition("VmHWM:")[2].split()[0])
sys.exit(code)
"""


def measure() -> str:
    """The table."""
    chance = np.random.default_rng(0)
    given, real = runs.random_truth(runs.given_settings("panda"), chance)
    table = runs.record(real, runs.random_swing(real, chance), max(DURATIONS), chance, rate=RATE)
    rows = []
    for duration in DURATIONS:
        with tempfile.TemporaryDirectory() as folder:
            runs.write_settings(Path(folder, "in.yaml"), given)
            runs.write_recording(Path(folder, "run.csv"), table[: duration * RATE], given.joints)
            command = [sys.executable, "-c", _MEASURED, "calibrate", Path(folder, "run.csv")]
            command += ["--settings", Path(folder, "in.yaml"), "--output", Path(folder, "out.yaml")]
            start = time.perf_counter()
            seconds, kibibytes = map(float, subprocess.check_output(command).split()[-2:])
            elapsed, megabytes = time.perf_counter() - start, kibibytes * 1024 / 1e6
        rows.append([duration, f"{elapsed:.1f}", f"{seconds:.1f}", f"{megabytes:.0f}"])
    header = ["recording, s", "time, s", "CPU time, s", "peak memory, MB"]
    return section("Calibration of seven joints at 1 kHz", header, rows)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(machine(), measure(), sep="\n\n")
