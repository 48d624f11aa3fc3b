"""Say whether the torque limits can keep the limits for the whole prior."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("settings", type=Path, help="a settings file")


def run(arguments: argparse.Namespace) -> int:
    """Print the findings. Settings that would stop a node at start-up are an error."""
    from raceb_ros.estimation import Estimator
    from raceb_ros.safety.check import check
    from raceb_ros.settings import load_settings

    settings = load_settings(arguments.settings)
    findings = check(settings)
    Estimator(settings)
    print(*findings.notes, *(f"warning: {line}" for line in findings.warnings), sep="\n")
    return 0
