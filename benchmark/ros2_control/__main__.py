"""Run the trials of test/controller/test_controller_manager.py on the wall clock.

It needs a ROS distribution with ros2_control, and a colcon build of this package. The exit code is
1 if a limit was passed or θ was lost.
"""

import argparse
import gc
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmark.isolation import isolated_ros
from benchmark.report import machine, section
from benchmark.ros2_control import hardware, trials
from benchmark.ros2_control.cell import Cell
from raceb_ros.errors import RacebError
from raceb_ros.installation.share import share_path
from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import format_parameters
from raceb_ros.text.percent import percent

_BROKEN = "NO"


def measure(new_cell: Callable[[], Cell], settings: Path) -> Iterator[tuple[str, str]]:
    """Each trial's rows, from a cell of its own."""
    with new_cell() as cell:
        unfiltered = trials.unfiltered_work(cell)
    with new_cell() as cell:
        cell.bring_up()
        trials.protect(cell, f"settings:={settings}")
        start, filtered = trials.work(cell)
        apart, share = np.abs(filtered - unfiltered).max(), trials.certified_share(cell, start)
        held = trials.overridden_share(cell, start)
        yield "safe trajectory: from the unfiltered one", f"{apart:.4f} rad"
        yield "safe trajectory: time certified", percent(share, 1)
        yield "safe trajectory: cycles that the guard overrode", f"{held:.1%}"
        yield "through a limit: stops short by", f"{trials.through_a_limit(cell):.4f} rad"
        yield _promise("both trajectories", cell)
    for stopper in (signal.SIGKILL, signal.SIGSTOP):
        with new_cell() as cell:
            cell.bring_up()
            trials.protect(cell, f"settings:={settings}")
            stop = trials.stop_the_filter(cell, stopper)
            yield f"{stopper.name}: at this share of a speed limit", percent(stop.speed)
            yield f"{stopper.name}: braking after", f"{1e3 * stop.reaction:.1f} ms"
            yield f"{stopper.name}: travel", f"{stop.travel:.4f} rad"
            yield f"{stopper.name}: drift in the last 0.5 s", f"{stop.drift:.4f} rad"
            yield _promise(stopper.name, cell)


def _promise(trial: str, cell: Cell) -> tuple[str, str]:
    kept = trials.kept_limits(cell) and trials.kept_theta(cell)
    return f"{trial}: limits kept, and θ in every set", "yes" if kept else _BROKEN


def main() -> int:
    """Run what the command line asks for."""
    settings = load_settings(share_path("config", "guarded_arm.yaml"))
    parser = argparse.ArgumentParser("python -m benchmark.ros2_control", description=__doc__)
    for name in ("period", "delay"):
        usual = getattr(settings.bounds, name)
        parser.add_argument(f"--{name}", type=float, default=usual, help=f"bounds.{name} ({usual})")
    parser.add_argument("--lock-step", action="store_true", help="as the tests run them")
    parser.add_argument(
        "--priority", type=int, default=0, choices=range(50), metavar="N",
        help="a real-time priority, below the control loop's 50, for the filter and the manager",
    )  # fmt: skip
    options, computer = parser.parse_args(), machine()
    try:
        settings = settings.changed({"bounds": {"period": options.period, "delay": options.delay}})
        with isolated_ros() as (folder, context):
            file, environment = folder / "settings.yaml", hardware.build(folder / "plugins")
            file.write_text(format_parameters({"/**": settings.to_mapping()}), "utf-8")

            def new_cell() -> Cell:
                cell = Cell(folder, environment, context, lock_step=options.lock_step)
                cell.priority = options.priority
                return cell

            gc.disable()  # Each pass over the kept messages would stall the cell.
            rows = list(measure(new_cell, file))
    except (RacebError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    clock = "in lock step" if options.lock_step else "on the wall clock"
    title = f"ros2_control {clock}, at {1e3 * options.period:g} + {1e3 * options.delay:g} ms"
    print(f"{computer}\n\n{section(title, ('measure', 'value'), rows)}")
    return int(any(value == _BROKEN for _, value in rows))


if __name__ == "__main__":
    sys.exit(main())
