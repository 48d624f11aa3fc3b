"""How much faster than real time a 500 Hz pendulum log is replayed.

The log is a CSV file of the closed-loop run that config/pendulum.yaml describes. It is replayed in
two ways, in turns: by the library, from opening the file to the last estimate, and by the whole
`raceb replay` command without its figure, Python's start-up included.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmark.report import section
from benchmark.workloads import pendulum_settings, record
from raceb_ros.installation.share import executable_path, share_path
from raceb_ros.recordings import open_recording
from raceb_ros.replay import replay
from raceb_ros.samples import NANOSECONDS
from raceb_ros.settings import Settings
from raceb_ros.simulation.scenario import from_settings

DURATION = 120.0
REPEATS = 3


def measure() -> str:
    """The table."""
    settings = pendulum_settings()
    ways = {"library": _by_library, "`raceb replay`": _by_command}
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        _write_log(log, settings)
        for name, way in REPEATS * [*ways.items()]:
            start = time.perf_counter()
            way(log, settings)
            seconds[name].append(time.perf_counter() - start)
    return section(
        f"Replay of {DURATION:g} s at {settings.sim.rate:g} Hz (times real time)",
        ["by", f"median of {REPEATS}", "slowest"],
        [
            [name, f"{DURATION / np.median(each):.0f}", f"{DURATION / max(each):.0f}"]
            for name, each in seconds.items()
        ],
    )


def _write_log(log: Path, settings: Settings) -> None:
    samples = [tick.sample for tick in record(from_settings(settings), DURATION).ticks]
    rows = [[s.stamp / NANOSECONDS, *s.position, *s.velocity, *s.effort] for s in samples]
    np.savetxt(log, rows, "%.9f", ",", header="time,position,velocity,torque", comments="")


def _by_library(log: Path, settings: Settings) -> None:
    result = replay(open_recording(log, settings.joints), settings)
    if not result.learned or result.faults or result.falsified_at:
        raise RuntimeError("the replay did not learn from the whole log, so its time means nothing")


def _by_command(log: Path, _settings: Settings) -> None:
    options = ["--settings", share_path("config", "pendulum.yaml"), "--no-figure"]
    subprocess.run(
        [executable_path("raceb"), "replay", log, *options], check=True, stdout=subprocess.DEVNULL
    )
