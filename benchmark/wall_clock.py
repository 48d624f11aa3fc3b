"""Run the three nodes on the wall clock, with no lock step.

The exit code is 1 if a limit was passed or θ was lost.
Every figure comes from the plant's own trace, so no fourth node adds to the load. The plant stamps
its states on an exact grid, which makes a share of the states a share of the time.
"""

import argparse
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmark.report import machine, section
from raceb_ros.errors import RacebError
from raceb_ros.installation.share import share_path
from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import load_robot
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings, load_settings
from raceb_ros.simulation.over_dds import prepare_filter, run_over_dds
from raceb_ros.simulation.trace import Trace
from raceb_ros.text import plain
from raceb_ros.text.percent import percent

LATE = "the status said certified, but no command came within bounds.period + bounds.delay"
_LONGEST, _MOST_BUSY = 600, 64
# It also ends when its parent has gone, however that died.
_BUSY = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(100_000))"


@contextmanager
def busy_processes(count: int) -> Iterator[list["subprocess.Popen[bytes]"]]:
    """Keep ``count`` processes computing for as long as the block lasts."""
    started = []
    try:
        for _ in range(count):
            started.append(subprocess.Popen([sys.executable, "-c", _BUSY, str(os.getpid())]))  # noqa: PERF401
        yield started
    finally:
        for process in started:
            process.kill()
            process.wait()


def delays(trace: Trace, settings: Settings) -> Vector:
    """From each state's stamp until its command acted, or NaN if none came."""
    return np.maximum(trace.round_trip, settings.sim.delay)


def overdue(trace: Trace, settings: Settings) -> NDArray[np.bool_]:
    """Whether, at any time in each step, the acting command had outlasted its proof."""
    bounds, step = settings.bounds, 1 / settings.sim.rate
    acts = trace.time + delays(trace, settings)
    answered = np.isfinite(acts)
    # A command is proven until the horizon after its state, and serves until the next one acts.
    expires = trace.time[answered] + bounds.period + bounds.delay + 4 * bounds.stamp
    replaced = np.r_[np.maximum.accumulate(acts[answered]), trace.time[-1] + step][1:]
    late = np.full(len(trace.time), not answered.any())
    for since, until in np.c_[expires, replaced][expires < replaced]:
        late |= (trace.time + step > since) & (trace.time < until)
    return late


def uncertified(trace: Trace, settings: Settings) -> Counter[str]:
    """How many steps were not certified, by their whole reason."""
    reasons = np.r_[["no status yet"], trace.status_reason]
    each = np.searchsorted(trace.status_time, trace.time + 1e-10, "right")
    certified = trace.certified > 0 if len(trace.certified) else np.zeros(len(each), bool)
    counts = Counter(str(reasons[index]) or "no reason given" for index in each[~certified])
    return counts + Counter({LATE: int((certified & overdue(trace, settings)).sum())})


def report(trace: Trace, settings: Settings) -> tuple[str, bool]:
    """The run as Markdown tables, and whether it kept every limit and θ."""
    steps, reasons = len(trace.time), uncertified(trace, settings)
    passed, delay = trace.excess(settings) > 0, delays(trace, settings)
    outcome = [
        ("time certified, by the status", percent(trace.certified.sum() / steps, 2)),
        ("time certified, and on time at the plant", percent(1 - reasons.total() / steps, 2)),
        ("a limit was passed", "YES" if passed else "no"),
        ("sets that held θ", f"{int(trace.holds.sum())} of {len(trace.holds)}"),
        ("falsifications", str((np.diff(trace.doubted, prepend=0) > 0).sum())),
        ("states without a command", f"{np.isnan(delay).sum()} of {steps}"),
        ("commands later than bounds.delay", str((delay > settings.bounds.delay).sum())),
    ]
    causes = [(plain(reason, 300), f"{n / steps:.2%}") for reason, n in reasons.most_common()]
    timing = [
        ("stamp to state published (the plant's own share)", *_spread(trace.lag)),
        ("stamp to command received", *_spread(trace.round_trip)),
        ("stamp to command acting (`bounds.delay`)", *_spread(delay)),
        (
            "gap between states answered (`bounds.period`)",
            *_spread(np.diff(trace.time[np.isfinite(delay)])),
        ),
    ]
    title = (
        f"Wall clock, at {settings.sim.rate:g} Hz with bounds.period = "
        f"{settings.bounds.period:g} s and bounds.delay = {settings.bounds.delay:g} s"
    )
    tables = [
        section(title, ("measure", "value"), outcome),
        section("Not certified", ("reason", "share of time"), causes or [("none", "0%")]),
        section("Joints", ("joint", "top speed / limit", "range used"), _joints(trace, settings)),
        section("Timing in ms", ("span", "median", "99%", "99.9%", "max"), timing),
    ]
    return "\n\n".join(tables), not passed and len(trace.holds) > 0 and bool(trace.holds.all())


def _joints(trace: Trace, settings: Settings) -> list[tuple[str, str, str]]:
    def shown(share: float, limits: tuple[float, float]) -> str:
        return percent(share) if np.isfinite(limits).all() else "no limit"

    rows, speeds = [], trace.top_speeds(settings)
    for index, (position, velocity, *_) in enumerate(joint_limits(settings)):
        used = (trace.highest[index] - trace.lowest[index]) / (position[1] - position[0])
        name = plain(settings.joints[index])
        rows.append((name, shown(speeds[index], velocity), shown(used, position)))
    return rows


def _spread(seconds: Vector) -> list[str]:
    known = seconds[np.isfinite(seconds)]
    if not len(known):
        return ["none"] * 4
    return [
        f"{1e3 * each:.2f}" for each in np.percentile(known, [50, 99, 99.9, 100], method="higher")
    ]


def main() -> int:
    """Run what the command line asks for."""
    parser = argparse.ArgumentParser("python -m benchmark.wall_clock", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0, help="length of the run (60)")
    parser.add_argument("--busy", type=int, default=0, help="busy processes beside the nodes (0)")
    parser.add_argument("--settings", type=Path, help="a settings file (config/arm.yaml)")
    options = parser.parse_args()
    if not 0 < options.seconds <= _LONGEST:
        parser.error(f"--seconds must be above 0 and at most {_LONGEST}")
    if not 0 <= options.busy <= _MOST_BUSY:
        parser.error(f"--busy must be from 0 to {_MOST_BUSY}")
    hardware = machine()
    try:
        settings = load_settings(options.settings or share_path("config", "arm.yaml"))
        completed = load_robot(settings).settings
        prepare_filter(settings)
        with busy_processes(options.busy):
            trace = run_over_dds(settings, options.seconds, lock_step=False)
    except RacebError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    text, kept = report(trace, completed)
    print(f"{options.seconds:g} s beside {options.busy} busy processes. {hardware}\n\n{text}")
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
