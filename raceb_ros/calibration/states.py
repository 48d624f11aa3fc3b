"""From a recording's events to blocks of trustworthy states, each with its torque."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from raceb_ros.estimation.torque_sources import effort_torques
from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import StateGate, plausible
from raceb_ros.models.loading import load_robot
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.replay.sieve import Sieve
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.settings import Settings

LONGEST_STEP = 0.1
"""Seconds. States further apart say nothing about the motion between them."""

# The bounds are not measured yet, so the gate gets ones that only a broken state exceeds.
_LOOSE = {"bounds.period": LONGEST_STEP, "bounds.position_noise": 0.01, "timeouts.state": 0.1}
_BLOCK = 20_000
_SPIKE = 10  # This many large steps away from its neighbours, a value is no motion and no noise.


class Block(NamedTuple):
    """States that follow each other. Time counts from the recording's first, and never falls."""

    time: Vector
    position: Matrix
    velocity: Matrix
    torque: Matrix


class States:
    """Reads the events once, and keeps account of what it leaves out."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._gate = StateGate(load_robot(settings.changed(_LOOSE)))
        self.sieve = Sieve(settings)
        self.used = 0
        self.left_out: Counter[str] = Counter()
        """How many states were left out, by the reason."""

    def blocks(self, events: Iterable[Sample | Command]) -> Iterator[Block]:
        """Each break in the states ends a block."""
        rows: list[tuple[float, ...]] = []
        elapsed, last = 0, None
        for sample, broken in self._admitted(self._with_torque(self.sieve(events))):
            step = 0 if last is None else sample.stamp - last
            elapsed += step if step > 0 and last else min(abs(step), NANOSECONDS // 10)
            if rows and (broken or len(rows) == _BLOCK):
                yield self._block(rows)
                rows = []
            last = sample.stamp
            rows.append((elapsed / NANOSECONDS, *sample.position, *sample.velocity, *sample.effort))
        if rows:
            yield self._block(rows)

    def _with_torque(self, events: Iterable[Sample | Command]) -> Iterator[Sample]:
        """With commands, a state's effort is the one that has been held since the last state."""
        settings = self._settings
        from_commands = settings.input_source == "command"
        patience = settings.timeouts.command * NANOSECONDS
        held: Sequence[float] = ()
        stamp = since = 0
        for event in events:
            if isinstance(event, Command):
                held, since = event.torque, stamp
                continue
            stamp, torque = event.stamp, event.effort
            if from_commands:
                torque = held if stamp - since <= patience else ()
            if len(torque) == len(settings.joints) and plausible(torque):
                yield event._replace(effort=torque) if from_commands else event
            elif stamp - since > patience or not from_commands or self.used:
                self.left_out["had no command" if from_commands else "had no finite effort"] += 1

    def _admitted(self, samples: Iterable[Sample]) -> Iterator[tuple[Sample, bool]]:
        """Each state to use, unwrapped, and whether a break comes before it."""
        gate = self._gate
        for reported in samples:
            last = gate.last
            if last is not None and last.stamp > 0 == reported.stamp:
                self.left_out["had no stamp"] += 1
                continue
            sample, fault = gate.admit(reported)
            if sample is None:
                stray = fault in {Fault.STATE_STRAY, Fault.STATE_NOT_FINITE}
                self.left_out["were impossible" if stray else "were out of order"] += 1
            elif last is not None and not fault and any(last.velocity) and last[1:] == sample[1:]:
                self.left_out["repeated the one before"] += 1
            else:
                self.used += 1
                yield sample, fault is not None

    def _block(self, rows: list[tuple[float, ...]]) -> Block:
        table = np.array(rows)
        position, velocity, torque = np.hsplit(_without_spikes(table[:, 1:]), 3)
        if self._settings.input_source != "command":
            torque = effort_torques(self._settings, torque)
        return Block(table[:, 0], position, velocity, torque)


def _without_spikes(values: Matrix) -> Matrix:
    """The values, with each lone outlier replaced by the median of its neighbours."""
    if len(values) < 5:
        return values
    medians = np.column_stack([median_filter(each, 5, mode="mirror") for each in values.T])
    large_step = np.quantile(np.abs(np.diff(values, axis=0)), 0.9, axis=0)
    return np.where(np.abs(values - medians) > _SPIKE * large_step, medians, values)
