"""A closed loop whose driver can spoil the states, and the ways in which real drivers do."""

import math
from typing import NamedTuple

from raceb_ros.estimation import Estimator
from raceb_ros.safety import Decision, SafetyFilter
from raceb_ros.samples import Command, Sample
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings


class Tick(NamedTuple):
    time: float
    status: Decision
    fault: object
    excess: float
    holds: bool


class Driven:
    """``report(time, sample)`` gives the states that the driver publishes for a true one."""

    def __init__(self, settings, report, nominal=None):
        self.rig, self.report, self.ticks = Rig(from_settings(settings)), report, []
        self.settings = self.rig.scenario.settings
        self.filter, self.estimator = SafetyFilter(settings), Estimator(settings)
        self.nominal = nominal or self.rig.scenario.nominal

    def run(self, seconds):
        rig, limits = self.rig, self.settings.limits
        for _ in range(round(seconds * self.settings.sim.rate)):
            self.filter.set_nominal(self.nominal(rig.time), rig.stamp)
            faults = [self._answer(sample) for sample in self.report(rig.time, rig.measure())]
            if fallback := self.filter.watch(rig.stamp):
                self.estimator.add_command(Command(None, fallback.command))
                rig.send(fallback.command, rig.stamp)
            ends = zip(
                limits.position_min, rig.scenario.plant.position, limits.position_max, strict=True
            )
            excess = max(max(low - q, q - high) for low, q, high in ends)
            holds = self.estimator.estimate.parameters.box.contains(rig.scenario.theta)
            fault = next(filter(None, faults), None)
            self.ticks.append(Tick(rig.time, self.filter.status(), fault, excess, holds))
            rig.step()
        return self

    def first(self, fault):
        """When the status or the filter first named this fault."""
        named = (t.time for t in self.ticks if t.fault is fault or fault.value in t.status.reasons)
        return next(named, math.inf)

    def between(self, start, end=math.inf):
        return [tick for tick in self.ticks if start <= tick.time < end]

    def _answer(self, sample):
        now = self.rig.stamp
        decision = self.filter.step(sample, now)
        if estimate := self.estimator.add_state(sample):
            self.filter.set_parameters(estimate.parameters, now)
        if decision:
            self.estimator.add_command(Command(sample.stamp, decision.command))
            self.rig.send(decision.command, now)
        return self.filter.fault


def honest(_time, sample):
    return [sample]


def wrapping(low):
    """Angles within [low, low + 2π)."""
    return lambda _time, sample: [
        sample._replace(position=[(q - low) % math.tau + low for q in sample.position])
    ]


def freezing(start, end=math.inf):
    """The last state again, under new stamps."""
    last = []

    def report(time, sample):
        if not start <= time < end:
            last[:] = [sample]
        return [last[0]._replace(stamp=sample.stamp)]

    return report


def zeros(sample, earlier=0):
    nothing = [0.0] * len(sample.position)
    return Sample(sample.stamp - earlier, nothing, nothing, nothing)
