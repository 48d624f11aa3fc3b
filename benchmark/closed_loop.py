"""The estimator, the filter and a rig in lock step, without ROS."""

from collections import Counter

from raceb_ros.estimation import Estimate, Estimator
from raceb_ros.faults import Fault
from raceb_ros.safety import FilterState, SafetyFilter
from raceb_ros.samples import Command
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import Scenario
from raceb_ros.simulation.trace import Recorder, Trace

_ALARMS = (Fault.STATE_STRAY, Fault.STATE_JUMPED, Fault.STATE_FROZEN)


class ClosedLoop:
    """Runs the nodes' own objects in their order. Without ``learn`` the filter keeps the prior."""

    def __init__(self, scenario: Scenario, *, learn: bool = True) -> None:
        self.rig, self.learn = Rig(scenario), learn
        self.estimator = Estimator(scenario.settings)
        self.filter = SafetyFilter(scenario.settings)
        self._recorder = Recorder(self.rig)
        self.estimates: list[Estimate] = []
        self.states: Counter[FilterState] = Counter()
        self.uncertified = 0
        self.alarms = 0
        """The ticks at which the filter distrusted a state."""

    def run(self, duration: float) -> Trace:
        """Go on for ``duration`` seconds, and return the trace of the whole run."""
        end = self.rig.time + duration
        while self.rig.time < end:
            self.step()
        return self._recorder.trace()

    def step(self) -> None:
        """Measure, filter, learn and move."""
        rig = self.rig
        sample, nominal = rig.measure(), rig.scenario.nominal(rig.time)
        self.filter.set_nominal(nominal, sample.stamp)
        decision = self.filter.step(sample, sample.stamp) or self.filter.decision
        self.states[decision.state] += 1
        self.uncertified += not decision.certified
        self.alarms += (
            self.filter.fault in _ALARMS or Fault.STATE_UNEXPECTED.value in decision.reasons
        )
        command = nominal if rig.scenario.settings.sim.bypass else decision.command
        if self.learn:
            if (estimate := self.estimator.add_state(sample)) is not None:
                self.filter.set_parameters(estimate.parameters, sample.stamp)
                self.estimates.append(estimate)
                self._recorder.add_set(estimate.parameters)
            self.estimator.add_command(Command(sample.stamp, command))
        self._recorder.add_step(nominal, command)
        self._recorder.add_status(rig.stamp, self.filter.status().certified)
        rig.send(command, sample.stamp)
        rig.step()
