"""Run the estimator, the filter and a simulated robot over DDS, on localhost only."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from raceb_ros.cli.output import check_figure, parameter_table
from raceb_ros.errors import RacebError
from raceb_ros.installation.ros_version import require_ros
from raceb_ros.installation.share import share_path
from raceb_ros.text import plain, plain_path
from raceb_ros.text.percent import percent

if TYPE_CHECKING:
    from raceb_ros.models.loading import Robot
    from raceb_ros.simulation.trace import Trace
    from raceb_ros.simulation.true_clearance import Clearance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "robot", nargs="?", default="pendulum",
        choices=["pendulum", "arm", "obstacles", "paper", "gantry"],
        help="which shipped settings to run (default: pendulum)",
    )  # fmt: skip
    parser.add_argument("--settings", type=Path, help="run this settings file instead")
    parser.add_argument("--duration", type=float, default=20.0, help="simulated seconds (20)")
    parser.add_argument("--bypass", action="store_true", help="apply the unfiltered command")
    parser.add_argument(
        "--figure", type=Path, default=Path("raceb-demo.png"), help="where to draw the run"
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the demo. The exit code is 1 if a limit was passed or contact was made."""
    from tqdm import tqdm

    from raceb_ros.models.loading import load_robot
    from raceb_ros.reports.run_figure import run_figure
    from raceb_ros.settings import load_settings
    from raceb_ros.settings.parameter_file import read_parameter_file
    from raceb_ros.simulation.over_dds import prepare_filter, run_over_dds
    from raceb_ros.simulation.scenario import inner_pose

    require_ros()
    if not 0 < arguments.duration <= 3600:
        raise RacebError(f"--duration {arguments.duration:g} must be above 0 and at most 3600.")
    path = arguments.settings or share_path("config", f"{arguments.robot}.yaml")
    check_figure(arguments.figure, [path])
    settings = load_settings(path)
    if arguments.bypass:
        settings = settings.changed({"sim.bypass": True})
    robot = load_robot(settings)
    if "sim.position" not in read_parameter_file(path)["/**"] and any(
        pose := inner_pose(robot.settings)
    ):
        settings = settings.changed({"sim.position": pose})
        print(f"Zero is not well inside the limits, so the run starts at sim.position = {pose}.")

    prepare_filter(settings)
    print("Starting estimator, safety_filter and the simulated robot on localhost.", flush=True)
    with tqdm(total=math.ceil(arguments.duration), desc="simulated seconds", leave=False) as bar:
        trace = run_over_dds(settings, arguments.duration, bar.update)
    names = robot.model.names
    passed = _report_limits(trace, robot)
    _report_room(trace, robot)
    clearance = _report_clearance(trace, robot)
    columns = {"true": trace.theta, "lower": trace.lower[-1], "upper": trace.upper[-1]}
    print(parameter_table(names, columns))
    print(f"The true θ was in {int(trace.holds.sum())} of {len(trace.holds)} published sets.")
    run_figure(trace, robot.settings, names, clearance).savefig(arguments.figure, dpi=100)
    print(f"Figure: {plain_path(arguments.figure)}")
    print("A limit was passed." if passed else "No limit was passed.")
    touched = clearance is not None and clearance.distance.min() <= 0
    if clearance is not None:
        print("The arm made contact." if touched else "The arm made no contact.")
    return int(passed or touched)


def _report_clearance(trace: "Trace", robot: "Robot") -> "Clearance | None":
    """Print how near the arm came to what it is kept clear of, if anything."""
    from raceb_ros.models import ControlAffineModel
    from raceb_ros.settings.obstacles import keeps_clear

    model, _, settings = robot
    if isinstance(model, ControlAffineModel) or not keeps_clear(settings):
        return None
    from raceb_ros.simulation.true_clearance import true_clearance

    if (clearance := true_clearance(model, trace.position)) is None:
        return None

    def event(step: int) -> str:
        first, second = map(plain, clearance.between[step])
        return f"between {first} and {second} at {trace.time[step]:.2f} s"

    distance = clearance.distance
    print(
        f"Least clearance, on the URDF's own shapes: {distance.min():.4f} m, "
        f"{event(int(distance.argmin()))}."
    )
    if distance.min() <= 0:
        print(f"First contact: {event(int((distance <= 0).argmax()))}.")
    return clearance


def _report_room(trace: "Trace", robot: "Robot") -> None:
    """Print what the filter left of the safe work and of the speed, and what it certified."""
    import numpy as np

    settings, steps = robot.settings, len(trace.path)
    if steps:
        unchanged = (trace.command[:steps] == trace.nominal[:steps]).all(axis=1).mean()
        deviation = np.abs(trace.position[:steps] - trace.path).max(axis=0)
        worst = int(deviation.argmax())
        unit = "m" if worst in np.flatnonzero(getattr(robot.model, "prismatic", ())) else "rad"
        print(
            f"Safe work, for the first {trace.time[steps - 1]:.1f} s: {percent(unchanged, 1)} of "
            "commands were left unchanged, and the largest deviation from the path was "
            f"{deviation[worst]:.4f} {unit} ({plain(settings.joints[worst])})."
        )
    if settings.method == "certified":
        print(f"Whole run: {percent(trace.certified.mean(), 1)} of commands were certified.")
    shares = zip(settings.joints, trace.top_speeds(settings), strict=True)
    if speeds := [f"{plain(joint)} {percent(share)}" for joint, share in shares if share > 0]:
        print(f"Top speed as a share of its limit: {', '.join(speeds)}.")


def _report_limits(trace: "Trace", robot: "Robot") -> bool:
    """Print how near each limit came, and return whether one was passed."""
    import numpy as np

    from raceb_ros.models import ControlAffineModel
    from raceb_ros.models.limits import joint_limits

    model, _, settings = robot
    if ":" in settings.model and isinstance(model, ControlAffineModel):
        states = np.hstack([trace.position, trace.velocity])
        least = min(barrier.value(state) for barrier in model.barriers for state in states)
        print(f"{plain(', '.join(settings.joints))}: the least barrier value was {least:.3g}.")
        return least < 0
    for index, limits in enumerate(joint_limits(settings)):
        print(
            f"{plain(settings.joints[index])}: peak positions {trace.lowest[index]:.3f} and "
            f"{trace.highest[index]:.3f}, against limits of {limits.position[0]:.3f} and "
            f"{limits.position[1]:.3f}."
        )
    return trace.excess(settings) > 0
