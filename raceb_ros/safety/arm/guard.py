"""The guard for an arm: barriers choose a command, and a bound on its effect certifies it."""

from collections.abc import Iterable, Sequence
from functools import partial
from struct import Struct

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.error_bound import ErrorBound
from raceb_ros.safety.arm.joint_table import joint_table
from raceb_ros.safety.arm.tick import Tick, clip_and_prove, pose_program
from raceb_ros.safety.arm.workspace import survey
from raceb_ros.safety.decision import Protection
from raceb_ros.safety.in_flight import InFlight
from raceb_ros.safety.quadratic_program import minimise_in_band
from raceb_ros.safety.timing import Timing
from raceb_ros.samples import NANOSECONDS, Sample
from raceb_ros.sets import ParameterSet


class ArmGuard:
    """Solves one quadratic program over all joints, and then proves its answer safe."""

    caveat = ""

    def __init__(self, arm: Arm) -> None:
        settings = arm.settings
        self._arm, self.timing = arm, Timing.from_settings(settings)
        delay, horizon, gain, alpha = self.timing
        self.workspace = survey(arm, horizon)
        self.joints = joint_table(settings, self.workspace.deceleration)
        self._tuning = horizon, gain, alpha, settings.filter.return_speed
        self._solver = settings.filter.solver
        count = len(self.joints)
        # Each tick overwrites these arrays, which is quicker than making new ones.
        self._state, self._ends = np.zeros((3, count)), np.zeros((2, 2 * count))
        self._position, self._velocity, self._nominal = self._state
        self._lower, self._upper = self._ends
        self._write_state = partial(Struct(f"{3 * count}d").pack_into, self._state.data, 0)
        self._results = np.zeros((count, count)), np.zeros(count), self._ends, np.zeros(count)
        self._in_flight: InFlight[Vector] = InFlight(delay, unknown=())
        self._known_from: int | None = None
        self.use(ParameterSet.from_box(arm.unknowns.prior))
        self._warm_up()

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set's box from now on."""
        self.bound = ErrorBound(
            self._arm, parameters.box, self.timing.horizon, self.workspace.least_tube
        )

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""
        self._in_flight.restart()
        self._known_from = None

    def distrust(self) -> None:
        """Each command is certified afresh, so there is nothing to forget."""

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The safe torque nearest to the nominal one."""
        stamp, position, velocity, _ = sample
        if self._known_from is None:
            self._known_from = stamp + round(self.timing.delay * NANOSECONDS)
        self._write_state(*position, *velocity, *nominal)
        tick, earlier = self._tick(), self._in_flight.at(stamp)
        admitted, outside = pose_program(tick, self._results)
        mobility, linear, _, margin = self._results
        torque = self._nominal if admitted else self._solve(mobility, linear)
        torque, proven = _certify(tick, earlier, torque)
        if torque is not None and not proven:  # The torque nearest to no acceleration may do.
            linear = -mobility @ self.bound.predict(self._position, self._velocity).bias
            torque, proven = _certify(tick, earlier, self._solve(mobility, linear))

        fault = None if stamp >= self._known_from else Fault.NOT_YET_INSIDE
        if torque is not None and outside:
            fault = Fault.OUTSIDE
        elif torque is None or not proven:
            torque, fault = self._brake(), Fault.INFEASIBLE
        self._in_flight.add(stamp, torque)
        return tuple(torque.tolist()), margin.tolist(), fault

    def _tick(self) -> Tick:
        terms = self.bound.loaded.at(self._position, self._velocity)
        return terms, self._state, self.bound.constants, self.joints, self._tuning

    def _solve(self, mobility: Matrix, linear: Vector) -> Vector | None:
        """In the metric of the inverse inertia, a limit acts on its own joint, as a stop would."""
        return minimise_in_band(mobility, linear, mobility, self._lower, self._upper, self._solver)

    def _brake(self) -> Vector:
        """The torque that comes closest to stopping every joint, or to keeping it in its band."""
        model = self.bound.predict(self._position, self._velocity)
        (weakest, low), (strongest, high) = self._ends.reshape(2, 2, -1)
        hardest = self.workspace.deceleration + model.give * model.standing
        stopping = np.clip(-self.timing.gain * self._velocity, -hardest, hardest)
        wanted = np.clip(stopping + model.mobility @ model.bias, low, high)
        effect = model.mobility / model.give[:, None]
        cost = effect.T @ effect, -(wanted / model.give) @ effect
        torque = minimise_in_band(*cost, effect[:0], weakest, strongest, self._solver)
        if torque is None:
            torque = np.linalg.solve(model.mobility, wanted).astype(np.float64)
        clipped: Vector = np.clip(torque, weakest, strongest)
        return clipped

    def _warm_up(self) -> None:
        """Compile and import everything now, not in the middle of the control loop."""
        self._position[:] = self.workspace.poses[0]
        pose_program(self._tick(), self._results)
        _certify(self._tick(), (), self._brake())


def _certify(
    tick: Tick, earlier: Iterable[Vector], torque: Vector | None
) -> tuple[Vector | None, bool]:
    """The torque within its limits, and whether it is safe beside the commands in flight."""
    if torque is None:
        return None, False
    acting = np.array([*earlier, torque])
    proven = clip_and_prove(tick, acting)
    return acting[-1], proven
