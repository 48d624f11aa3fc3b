"""The raceb command: one module for each subcommand."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from raceb_ros.cli import calibrate, check, demo, paper, propose, replay
from raceb_ros.errors import RacebError
from raceb_ros.text import plain

_SUBCOMMANDS = (demo, calibrate, propose, check, replay, paper)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 if all is well, 1 for a passed limit or a failed check, and 2 for bad input."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are tiny.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An ASCII locale has no θ or ².
    parser = argparse.ArgumentParser(
        prog="raceb", description="A torque safety filter that learns the robot's parameters."
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _SUBCOMMANDS:
        name, summary = module.__name__.rpartition(".")[2], str(module.__doc__).splitlines()[0]
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    parsed = parser.parse_args(arguments)
    try:
        code: int = parsed.run(parsed)
    except RacebError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        print(f"error: {plain(str(error), 300)}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    else:
        return code
    return 2
