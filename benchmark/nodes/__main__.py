"""Measure the real nodes over DDS against a bare rclpy relay, and print Markdown tables.

Each measure's module gives its method. Run it on an idle machine.
"""

import argparse
import gc

import numpy as np

from benchmark.nodes.estimator_load import loads
from benchmark.nodes.round_trip import round_trips, stage_times
from benchmark.nodes.session import RELAYS, private_domain
from benchmark.nodes.start_up import NODES, start_up
from benchmark.nodes.tape import ROBOTS, Tape, record
from benchmark.report import section

_ROUND_TRIP_TARGETS = {
    ("pendulum", 50): 1.2,
    ("pendulum", 99): 1.5,
    ("Panda", 50): 1.5,
    ("Panda", 99): 2.0,
}
_CPU_TARGET = 1.5
_PERCENTILES = {50: "median", 99: "99th percentile"}
_COLUMNS = ("ours", "bare relay", "ratio", "typed relay", "ratio", "target, on the bare relay")


def _compared(ours: float, relays: list[float], unit: str) -> list[str]:
    others = ((f"{relay:.0f}{unit}", f"{ours / relay:.2f}") for relay in relays)
    return [f"{ours:.0f}{unit}", *(cell for pair in others for cell in pair)]


def _verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'missed'}"


def _round_trip(tapes: dict[str, Tape]) -> str:
    rows = []
    for robot, tape in tapes.items():
        times = round_trips(tape)
        for percentile, label in _PERCENTILES.items():
            ours, *relays = (float(np.percentile(each, percentile)) for each in times.values())
            target = _ROUND_TRIP_TARGETS.get((robot, percentile))
            verdict = _verdict(f"at most {target}", ours <= target * relays[0]) if target else ""
            title = f"{robot}, {tape.filtered:.0%} of commands changed, {label}"
            rows.append([title, *_compared(ours, relays, " µs"), verdict])
    return section("Round trip through `safety_filter` at 1 kHz", ("robot", *_COLUMNS), rows)


def _stages(tapes: dict[str, Tape]) -> str:
    times = [stage_times(tape) for tape in tapes.values()]
    rows = [[stage, *(f"{each.get(stage, 0):.0f}" for each in times)] for stage in times[-1]]
    rows.sort(key=lambda row: -times[-1][row[0]])
    return section("Within `safety_filter` at 1 kHz (µs, median)", ("stage", *tapes), rows)


def _estimator(tapes: dict[str, Tape]) -> str:
    shares, lags = [], []
    for robot, tape in tapes.items():
        contenders = loads(tape)
        ours, *relays = (100 * float(np.mean(each.shares)) for each in contenders.values())
        if robot == "pendulum":
            verdict = _verdict(f"at most {_CPU_TARGET}", ours <= _CPU_TARGET * relays[0])
        else:
            verdict = _verdict("under half a core", ours < 50)
        shares.append([robot, *_compared(ours, relays, "%"), verdict])
        early, late = contenders["estimator"].lags
        times = (*np.percentile(early + late, [*_PERCENTILES]), np.median(early), np.median(late))
        lags.append([robot, *(f"{time:.1f} ms" for time in times)])
    halves = ("median in a turn's first half", "in its second half")
    tables = (
        section("Share of a core for `estimator` at 1 kHz", ("robot", *_COLUMNS), shares),
        section("Lag of an estimate", ("robot", *_PERCENTILES.values(), *halves), lags),
    )
    return "\n\n".join(tables)


def _start_up(tapes: dict[str, Tape]) -> str:
    rows = []
    for name in (*NODES, RELAYS[0]):
        results = [start_up(tape.settings, name) for tape in tapes.values()]
        cells = (cell for time, size in results for cell in (f"{time:.1f} s", f"{size:.0f} MB"))
        rows.append([f"{name} relay" if name in RELAYS else f"`{name}`", *cells])
    titles = (f"{robot}, {what}" for robot in tapes for what in ("time", "memory"))
    return section("Start-up of the nodes", ("node", *titles), rows)


_MEASURES = {
    "round-trip": _round_trip,
    "stages": _stages,
    "estimator": _estimator,
    "start-up": _start_up,
}


def main() -> None:
    """Print the tables that the command line asks for."""
    parser = argparse.ArgumentParser("python -m benchmark.nodes", description=__doc__)
    parser.add_argument("--only", choices=_MEASURES, help="one table (default: all)")
    parser.add_argument("--robot", choices=ROBOTS, help="one robot (default: both)")
    parser.add_argument("--seconds", type=int, default=8, help="of states (default: %(default)s)")
    options = parser.parse_args()
    if options.seconds < 1:
        parser.error("--seconds must be at least 1")
    robots = [options.robot] if options.robot else ROBOTS
    tapes = {robot: record(robot, 1000 * options.seconds) for robot in robots}
    gc.freeze()  # The driver's own pauses would count against whoever has the turn.
    with private_domain():
        for name in [options.only] if options.only else _MEASURES:
            print(_MEASURES[name](tapes), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
