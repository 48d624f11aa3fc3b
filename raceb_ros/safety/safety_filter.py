"""The safety filter: checks its inputs, asks the guard for a command, and reports on it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from raceb_ros.errors import SettingsError
from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import StateGate, copied
from raceb_ros.inputs.set_check import fault_of
from raceb_ros.models.limits import joint_limits, require_limits
from raceb_ros.models.loading import load_robot
from raceb_ros.safety.decision import Decision, FilterState, PlanningGuard, Protection
from raceb_ros.safety.fallback.support import Support
from raceb_ros.safety.guards import make_guard
from raceb_ros.safety.state_reasons import StateReasons
from raceb_ros.safety.timing import horizon
from raceb_ros.samples import NANOSECONDS, OverriddenSample, Sample
from raceb_ros.sets import ParameterSet
from raceb_ros.settings import Settings
from raceb_ros.text import plain

_SHADOW = "shadow mode: no command is sent"
_PASSING, _FILTERING = FilterState.PASSING, FilterState.FILTERING
_new = tuple.__new__  # Half the cost of Decision().
_NO_NOMINAL = (Fault.NOMINAL_SILENT, Fault.NOMINAL_NOT_FINITE, Fault.NOMINAL_WRONG_LENGTH)
_STATE_OF: dict[Fault | None, FilterState] = {
    Fault.OUTSIDE: FilterState.RECOVERING,
    Fault.INFEASIBLE: FilterState.INFEASIBLE,
    Fault.SOLVER_FAILED: FilterState.INFEASIBLE,
}


class SafetyFilter:
    """Answers each good joint state with a finite command within the torque limits.

    ``now`` is the caller's clock in nanoseconds. It serves the timeouts and the check for late
    states. The mathematics uses only the states' stamps.
    """

    def __init__(self, settings: Settings) -> None:
        self._robot = robot = load_robot(settings)
        self._settings = settings = robot.settings
        require_limits(settings, "effort")
        self._prior = robot.prior
        self._efforts = [limits.effort for limits in joint_limits(settings)]
        self._numbered_efforts = list(enumerate(self._efforts))
        if self._clip(settings.filter.fallback_effort) != settings.filter.fallback_effort:
            raise SettingsError("filter.fallback_effort is beyond limits.effort.")
        self._support = Support(robot) if settings.filter.fallback == "support" else None
        self._gate, self._guard = StateGate(robot), make_guard(robot)
        self._planner = self._guard if isinstance(self._guard, PlanningGuard) else None
        self._changing = False  # Whether a lasting reason may end with no new input.
        self._state_reasons = StateReasons(self._gate)
        self._set = ParameterSet.from_box(self._prior)
        self._earliest = -round(settings.bounds.stamp * NANOSECONDS)
        self._oldest = round((settings.bounds.delay + settings.bounds.stamp) * NANOSECONDS)
        self._horizon = round(horizon(settings) * NANOSECONDS)
        self._settles_at = 0  # The stamp from which no late command can still be on its way.
        self._state_timeout = round(settings.timeouts.state * NANOSECONDS)
        self._nominal_timeout = round(settings.timeouts.command * NANOSECONDS)
        self._set_timeout = round(settings.timeouts.estimate * NANOSECONDS)
        # When each input was last heard, or None if it has timed out or never came.
        self._state_at: int | None = None
        self._nominal_at: int | None = None
        self._set_at: int | None = None
        self._fresh_from, self._fresh_until = 0, -1  # No input can time out within this span.

        self._zero = (0.0,) * len(settings.joints)
        self._requested = self._nominal = self._zero
        self._nominal_fault: Fault | None = Fault.NOMINAL_SILENT
        self._set_fault: Fault | None = Fault.SET_SILENT
        self._doubt = ""
        self.input_reasons: tuple[str, ...] = ()
        """The reasons that last beyond one decision."""
        self._summarise()
        # The reasons that belong to the latest decision alone.
        self._own_reasons: tuple[str, ...] = (Fault.NO_STATE.value,)
        self.failure = ""
        """The latest exception from the model or the solver."""
        self.set_stamp = 0
        """Stamp of the latest good set, or 0 if there is none."""
        self.fault: Fault | None = None
        """Why the latest state was dropped or broke the sequence."""
        self.decision = Decision(
            0, self._zero, FilterState.WAITING, False, self._own_reasons, self._zero, ()
        )
        """The latest decision."""

    def set_nominal(self, torque: Sequence[float], now: int) -> None:
        """Take the controller's command. A bad one counts as none."""
        requested = nominal = (*torque,) if type(torque) is list else copied(torque)
        fault = None
        if len(requested) != len(self._zero):
            requested, nominal, fault = self._zero, self._zero, Fault.NOMINAL_WRONG_LENGTH
        elif not self._within_efforts(requested):
            nominal, fault = self._clip(requested), Fault.NOMINAL_TOO_LARGE
            if not all(map(math.isfinite, requested)):
                requested, nominal, fault = self._zero, self._zero, Fault.NOMINAL_NOT_FINITE
        self._requested, self._nominal, self._nominal_at = requested, nominal, now
        if fault is not self._nominal_fault:
            self._nominal_fault = fault
            self._summarise()

    def set_parameters(self, parameters: ParameterSet | None, now: int) -> None:
        """Take the estimator's set. ``None`` stands for one that could not be read."""
        fault = Fault.SET_MISSHAPEN if parameters is None else fault_of(parameters, self._robot)
        if parameters is None or fault is not None:
            self._use_prior(fault)
            return
        box = parameters.box.intersect(self._prior)
        self._use(ParameterSet(parameters.zonotope, box, doubt=parameters.doubt))
        if self._support is not None:
            self._support.use(box)
        self._set_at, self.set_stamp = now, parameters.stamp
        self._set_fault, self._doubt = None, plain(parameters.doubt, 200)
        self._summarise()

    def step(self, sample: Sample, now: int) -> Decision | None:
        """The decision for a state, or ``None`` if it is dropped for the reason in ``fault``."""
        admitted, fault = self._gate.admit(sample)
        self.fault = fault
        if admitted is None:
            return None
        if fault is not None or type(sample) is OverriddenSample:
            self._interrupt(admitted[0], overridden=type(sample) is OverriddenSample)
        sample = admitted
        if self._changing or self._gate.unusual:
            self._review(sample[0])
        if not self._fresh_from <= now <= self._fresh_until:
            self._expire(now)
        if self._support is not None:
            self._inform(self._support, sample)
        try:
            protection = self._guard.protect(sample, self._nominal) or self._surprised(sample, now)
            if protection is None:
                return None
            command, margin, trouble = protection
        except Exception as error:  # noqa: BLE001  # A user's model or a solver may raise anything.
            self.failure = plain(repr(error), 300)
            command, margin, trouble = self._brake(sample)
        if not self._within_efforts(command):
            command, margin, trouble = self._brake(sample)
        self._state_at = now

        stamp, requested = sample[0], self._requested
        state = _PASSING if command == requested else _FILTERING
        certified, reasons, self._own_reasons = self._certifiable, self.input_reasons, ()
        timely = self._earliest <= now - stamp <= self._oldest
        if fault or trouble or not (timely and certified) or stamp < self._settles_at:
            self._own_reasons = self._doubts(stamp, now, timely, trouble)
            certified, reasons = certified and not self._own_reasons, self._own_reasons + reasons
            state = _STATE_OF.get(trouble, state)
        fields = (stamp, command, state, certified, reasons, requested, margin)
        self.decision = decision = _new(Decision, fields)
        return decision

    def watch(self, now: int) -> Decision | None:
        """Call this regularly. While states have stopped, it returns the fallback to send."""
        self._expire(now)
        if self._state_at is None:
            return None
        self._state_at = min(self._state_at, now)  # The clock may have been set back.
        stopped = self.decision.state is FilterState.FALLBACK
        if stopped or now - self._state_at > self._state_timeout:
            support, last = self._support, self.decision.command
            braking = support.brake(last, self._state_at, now) if support else None
            return self._fall_back_on(braking, Fault.STATES_STOPPED)
        if self.decision.certified and now - self.decision.stamp > self._horizon:
            # The latest command has outlasted the time for which it was proven safe.
            self._own_reasons = (Fault.STATE_GAP.value,)
            self.decision = self.decision._replace(certified=False)
        return None

    def fall_back(self, cause: Fault = Fault.SHUTDOWN) -> Decision:
        """The command that `filter.fallback` leaves on for good. Nothing is promised of it."""
        return self._fall_back_on(self._support.carry() if self._support else None, cause)

    def status(self) -> Decision:
        """The latest decision, with the inputs and their faults as they are now."""
        decision = self.decision
        reasons = self._own_reasons + self.input_reasons
        certified = decision.certified and self._certifiable
        return decision._replace(certified=certified, reasons=reasons, nominal=self._requested)

    def _wind_down(self) -> bool:
        """For the node, before `fall_back`: start or go on braking. False once that is over."""
        support = self._support
        if support is None or self._state_at is None or self._settings.filter.shadow:
            return False
        support.stopping = True
        self._summarise()
        return self.decision.command != support.final

    def _fall_back_on(self, command: Sequence[float] | None, cause: Fault) -> Decision:
        self._guard.restart()
        if command is None:
            options = self._settings.filter
            holds = options.fallback == "hold"
            command = self.decision.command if holds else options.fallback_effort
        self._own_reasons = (cause.value, *[Fault.STATE_FROZEN.value] * self._gate.frozen)
        self.decision = self.decision._replace(
            command=command, state=FilterState.FALLBACK, certified=False, reasons=self._own_reasons
        )
        return self.decision

    def _inform(self, support: Support, sample: Sample) -> None:
        """Show it the state, and let it stand in for a controller that is missing."""
        if self.fault not in {None, Fault.STATE_GAP} or self.decision.state is FilterState.FALLBACK:
            support.forget()
        support.note(sample, self.decision.command)
        if self._stands_in():
            self._requested = self._nominal = support.hold() or self._zero
        else:
            support.let_go()

    def _stands_in(self) -> bool:
        support = self._support
        return support is not None and (support.stopping or self._nominal_fault in _NO_NOMINAL)

    def _interrupt(self, stamp: int, *, overridden: bool) -> None:
        """The state breaks the sequence, or the commands before it have not acted as sent."""
        fault = self.fault
        # Across a gap a planner still knows its commands: the fallback restarts it.
        if fault is not None and not (self._planner and fault is Fault.STATE_GAP):
            self._guard.restart()
            self._settles_at = 0
        if overridden or self.decision.stamp < self._settles_at:
            # Only this state's command is sure to replace the one before a late one.
            self._settles_at = stamp + self._horizon
        self.fault = fault or Fault.OVERRIDDEN

    def _is_work_due(self) -> bool:
        return self._planner is not None and self._planner.due

    def _prepare(self) -> None:
        """For the node, once a command is out. If this fails, `step` meets and reports the same."""
        if self._planner is not None:
            with suppress(Exception):
                self._planner.prepare()

    def _surprised(self, sample: Sample, now: int) -> Protection | None:
        """Answer a state that the commands cannot have led to, unless it is a frozen one."""
        gate, stamp = self._gate, sample.stamp
        late = stamp < self._settles_at or now - stamp > self._oldest
        if not (late or self._settings.filter.shadow):  # Then the commands did not act as sent.
            if gate.repeated_since and gate.repeats(sample, gate.repeated_since):
                gate.frozen, self.fault = True, Fault.STATE_FROZEN
                self._state_at = now - (stamp - gate.repeated_since.stamp)
                self._own_reasons = (self.fault.value,)
                self.decision = self.decision._replace(certified=False)
                return None
            if not self._wary():
                prior = ParameterSet.from_box(self._prior)
                self._guard.use(replace(prior, doubt=Fault.STATE_UNEXPECTED.value))
            self._state_reasons.passing[Fault.STATE_UNEXPECTED] = stamp
            self._guard.distrust()
            self._summarise()
        return self._guard.protect(sample, self._nominal)

    def _review(self, stamp: int) -> None:
        was_wary = self._wary()
        self._state_reasons.review(stamp)
        if was_wary and not self._wary():
            self._guard.use(self._set)
        self._summarise()

    def _wary(self) -> bool:
        """Whether the estimator's sets are set aside, since a state was unexpected."""
        return Fault.STATE_UNEXPECTED in self._state_reasons.passing

    def _use(self, parameters: ParameterSet) -> None:
        self._set = parameters
        if not self._wary():
            self._guard.use(parameters)

    def _within_efforts(self, torque: Sequence[float]) -> bool:
        for index, (low, high) in self._numbered_efforts:  # noqa: SIM110  # Faster than all().
            if not low <= torque[index] <= high:
                return False
        return True

    def _doubts(self, stamp: int, now: int, timely: bool, trouble: Fault | None) -> tuple[str, ...]:
        """Why this decision cannot be certified, apart from the lasting reasons."""
        clock = None
        if not timely:
            self._settles_at = stamp + self._horizon
            clock = Fault.STATE_LATE if now > stamp else Fault.STATE_EARLY
        if stamp < self._settles_at or self._doubt:
            self._guard.distrust()
            if timely and not self._doubt:
                trouble = trouble or Fault.NOT_YET_INSIDE
        reasons = [each.value for each in (trouble, self.fault, clock) if each]
        if self._planner and trouble in {Fault.OUTSIDE, Fault.INFEASIBLE}:
            reasons.append(self._planner.obstruction)
        return tuple(filter(None, reasons))

    def _expire(self, now: int) -> None:
        """Stop using an input that has been silent for too long, or since the clock went back."""
        if self._nominal_at is not None and abs(now - self._nominal_at) > self._nominal_timeout:
            self._requested = self._nominal = self._zero
            self._nominal_at, self._nominal_fault = None, Fault.NOMINAL_SILENT
            self._summarise()
        if self._set_at is not None and abs(now - self._set_at) > self._set_timeout:
            self._use_prior(Fault.SET_SILENT)
        heard = [(self._nominal_at, self._nominal_timeout), (self._set_at, self._set_timeout)]
        # An input heard later can only move the end of this span later.
        spare = min(wait - (0 if at is None else abs(now - at)) for at, wait in heard)
        self._fresh_from, self._fresh_until = now, now + spare

    def _use_prior(self, cause: Fault | None) -> None:
        """A doubt stays: data that refuted the assumptions may have refuted the prior."""
        self._use(ParameterSet.from_box(self._prior))
        self._set_at, self.set_stamp, self._set_fault = None, 0, cause
        self._summarise()

    def _summarise(self) -> None:
        """Gather the lasting reasons here, so that `step` need not."""
        caveats = (self._doubt, self._guard.caveat, _SHADOW if self._settings.filter.shadow else "")
        widening = [Fault.WIDENING] if self._planner and self._planner.widening else []
        nominal_fault = Fault.SUPPORTING if self._stands_in() else self._nominal_fault
        faults = nominal_fault, self._set_fault, *self._state_reasons.faults(), *widening
        self._changing = bool(widening or self._state_reasons.passing)
        self._certifiable = not (any(caveats) or self._state_reasons.in_doubt())
        self.input_reasons = (*filter(None, caveats), *(each.value for each in faults if each))

    def _brake(self, sample: Sample) -> Protection:
        """Full torque against each joint's motion, for when the guard itself has failed."""
        self._guard.restart()
        command = [
            low if velocity > 0 else high if velocity < 0 else 0.0
            for velocity, (low, high) in zip(sample.velocity, self._efforts, strict=True)
        ]
        return tuple(command), self.decision.margin, Fault.SOLVER_FAILED

    def _clip(self, torque: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(
            [
                min(max(value, low), high)
                for value, (low, high) in zip(torque, self._efforts, strict=True)
            ]
        )
