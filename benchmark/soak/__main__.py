"""Soak and flood the real estimator and filter. Prints Markdown, and exits with 1 on a failure.

`long_run.py` and `flood.py` give the methods. The flood needs an idle machine.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial

from benchmark.nodes.session import NoAnswerError, private_domain
from benchmark.nodes.tape import ROBOTS, record
from benchmark.report import section
from benchmark.soak.checks import Check
from benchmark.soak.flood import SPEED_UP, flood_estimator, flood_filter
from benchmark.soak.long_run import soak

_STATES = {"pendulum": 1_000_000, "Panda": 100_000}
_FEWEST_STATES = 1000
_FLOOD_STATES = 10_000 * SPEED_UP
_TAPE_STATES = 5000
_VERDICTS = {None: "", True: "passed", False: "FAILED"}


def _passes(title: str, run: Callable[[], list[Check]]) -> bool:
    try:
        checks = run()
    except NoAnswerError as error:
        print(error, file=sys.stderr)
        checks = [Check("every answer came", "no", False)]
    rows = [(what, value, _VERDICTS[passed]) for what, value, passed in checks]
    print(section(title, ("measure", "value", "check"), rows), end="\n\n", flush=True)
    return all(check.passed is None or check.passed for check in checks)


def main() -> int:
    """Run the parts that the command line asks for."""
    parser = argparse.ArgumentParser("python -m benchmark.soak", description=__doc__)
    parser.add_argument("--only", choices=("soak", "flood"), help="one part (default: both)")
    parser.add_argument("--robot", choices=ROBOTS, help="one robot (default: both)")
    parser.add_argument("--states", type=int, help=f"length of the soak (default: {_STATES})")
    options = parser.parse_args()
    if options.states is not None and options.states < _FEWEST_STATES:
        parser.error(f"--states must be at least {_FEWEST_STATES}")
    passed = True
    with private_domain():
        for robot in [options.robot] if options.robot else ROBOTS:
            if options.only != "flood":
                count = options.states or _STATES[robot]
                passed &= _passes(f"Soak, {robot}", partial(soak, robot, count))
            if options.only != "soak":
                tape = record(robot, _TAPE_STATES)
                for node, flood in (("filter", flood_filter), ("estimator", flood_estimator)):
                    title = f"Flood of the {node}, {robot} (lags: median / 99th percentile)"
                    passed &= _passes(title, partial(flood, tape, _FLOOD_STATES))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
