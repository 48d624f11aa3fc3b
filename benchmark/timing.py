"""Timing contenders in turns, so that a change in the machine's speed falls on all of them."""

import gc
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import islice
from time import perf_counter_ns
from typing import TypeVar

import numpy as np

from benchmark.workloads import Workload
from raceb_ros.estimation import Estimator
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety import SafetyFilter
from raceb_ros.samples import Command

TURN = 200

Name = TypeVar("Name", bound=Hashable)
# Each item does the work for one state, and gives the nanoseconds that its parts took.
Timer = Iterator[tuple[int, ...]]


def in_turns(timers: Mapping[Name, Timer]) -> dict[Name, Matrix]:
    """Microseconds for each state, taking ``TURN`` states from each contender in rotation.

    The garbage collector stays on, but does not scan the recordings or anything else made earlier.
    """
    times: dict[Name, list[tuple[int, ...]]] = {name: [] for name in timers}
    gc.collect()
    gc.freeze()
    try:
        running = dict(timers)
        while running:
            for name, timer in list(running.items()):
                times[name] += (turn := list(islice(timer, TURN)))
                if len(turn) < TURN:
                    del running[name]
    finally:
        gc.unfreeze()
    return {name: np.array(each) / 1e3 for name, each in times.items()}


def time_calls(call: Callable[[Vector], object], arguments: Iterable[Vector]) -> Timer:
    """The time of each call."""
    for argument in arguments:
        start = perf_counter_ns()
        call(argument)
        yield (perf_counter_ns() - start,)


def time_filter(workload: Workload) -> Timer:
    """For each state after the learning phase, the times of ``step`` and of ``set_nominal``.

    The third time is that of an arm's look-ahead, or 0 if none was due. It is part of the first, as
    it is for a caller of ``step``. The node does it after sending the command.
    """
    safety_filter = SafetyFilter(workload.settings)
    for index, (sample, nominal, decision, estimate) in enumerate(workload.ticks):
        now = sample.stamp
        ahead = 0
        if safety_filter._is_work_due():
            start = perf_counter_ns()
            safety_filter._prepare()
            ahead = perf_counter_ns() - start
        start = perf_counter_ns()
        safety_filter.set_nominal(nominal, now)
        middle = perf_counter_ns()
        answer = safety_filter.step(sample, now)
        end = perf_counter_ns()
        if answer is None or list(answer.command) != list(decision.command):
            raise RuntimeError(f"the filter did not repeat its command for state {index}")
        if estimate is not None:
            safety_filter.set_parameters(estimate.parameters, now)
        if index >= workload.learning:
            yield end - middle + ahead, middle - start, ahead


def time_estimator(workload: Workload) -> Timer:
    """The time to take in each state and its command, after the learning phase."""
    estimator = Estimator(workload.settings)
    for index, (sample, _, decision, _) in enumerate(workload.ticks):
        command = Command(sample.stamp, decision.command)
        start = perf_counter_ns()
        estimator.add_state(sample)
        estimator.add_command(command)
        spent = perf_counter_ns() - start
        if index >= workload.learning:
            yield (spent,)
