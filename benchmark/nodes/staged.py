"""The filter's node with a timer around each stage from a state's bytes to its command's.

At its end it writes each stage's median microseconds to a file, as JSON. A stage's time leaves out
that of the stages within it. The timers add a few microseconds in all.
"""

import json
import sys
from collections import Counter
from pathlib import Path
from statistics import median
from time import perf_counter_ns
from typing import Any

from raceb_ros.nodes.plumbing.runtime import run
from raceb_ros.nodes.plumbing.state_decoder import StateDecoder
from raceb_ros.nodes.plumbing.stopping import stop_signals
from raceb_ros.nodes.safety_filter import SafetyFilterNode

_DECODE, _SEND = "decoding the state", "encoding the command"


class _Timers:
    def __init__(self) -> None:
        self.states: list[Counter[str]] = []
        self._spent: Counter[str] = Counter()
        self._within = 0

    def wrap(self, stage: str, owner: Any, *names: str) -> None:
        for name in names:
            setattr(owner, name, self._timed(stage, getattr(owner, name)))

    def _timed(self, stage: str, function: Any) -> Any:
        def call(*arguments: Any) -> Any:
            if stage == _DECODE:
                self._spent = Counter()
            outer, self._within = self._within, 0
            start = perf_counter_ns()
            result = function(*arguments)
            spent = perf_counter_ns() - start
            self._spent[stage] += spent - self._within
            self._within = outer + spent
            if stage == _SEND:
                self.states.append(self._spent.copy())
            return result

        return call


def _node(timers: _Timers) -> SafetyFilterNode:
    timers.wrap(_DECODE, StateDecoder, "read")
    node = SafetyFilterNode()
    timers.wrap("checking the state", node._filter._gate, "admit")
    if stages := getattr(node._filter._guard, "stages", None):
        timers.wrap("Pinocchio's dynamics", stages, "measure")
        timers.wrap("bounds, rows and proof, compiled", stages, "follows", "pose", "judge")
        timers.wrap("DAQP", stages.solver, "solve")
    timers.wrap("the rest of the step", node._filter, "step")
    timers.wrap(_SEND, node._commands, "send")
    timers.wrap(
        "rclpy's `publish`, which the relay calls too", node._commands._publisher, "publish"
    )
    return node


def main(report: Path) -> None:
    """Run until a stop signal."""
    timers = _Timers()
    with stop_signals():
        run(lambda: _node(timers))
    stages = dict.fromkeys(stage for state in timers.states for stage in state)
    medians = {stage: median(state[stage] for state in timers.states) / 1e3 for stage in stages}
    report.write_text(json.dumps(medians))


if __name__ == "__main__":
    main(Path(sys.argv.pop(1)))
