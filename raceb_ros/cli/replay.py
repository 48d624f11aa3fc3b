"""Run the estimator on a recording."""

import argparse
import json
from pathlib import Path

from raceb_ros.cli.output import parameter_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("file", type=Path, help="a CSV file or a ROS 2 bag")
    parser.add_argument("--settings", type=Path, required=True, help="a settings file")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Print the final estimate, and the moments of falsification."""
    from raceb_ros.estimation import Estimator
    from raceb_ros.recordings import ReadOptions, open_recording
    from raceb_ros.samples import Sample
    from raceb_ros.settings import load_settings

    settings = load_settings(arguments.settings)
    options = ReadOptions(torque_is_command=settings.input_source == "command")
    estimator, start = Estimator(settings), None
    falsified_at: list[float] = []
    for event in open_recording(arguments.file, settings.joints, options):
        if not isinstance(event, Sample):
            estimator.add_command(event)
            continue
        start = event.stamp if start is None else start
        estimator.add_state(event)
        if estimator.estimate.falsifications > len(falsified_at):
            falsified_at.append((event.stamp - start) / 1e9)
    estimate = estimator.estimate
    names, box = estimate.parameters.names, estimate.parameters.box
    columns = {"theta_hat": estimate.theta_hat, "lower": box.lower, "upper": box.upper}
    if arguments.json:
        values = {title: column.tolist() for title, column in columns.items()}
        print(json.dumps({"names": names, **values, "falsified_at": falsified_at}))
    else:
        print(parameter_table(names, columns))
        print("Falsified at:", ", ".join(f"{time:.2f} s" for time in falsified_at) or "never")
    return 0
