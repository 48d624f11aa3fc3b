"""The paper's robust adaptive control barrier function (RaCBF) filter."""

import importlib
from collections.abc import Sequence

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.faults import Fault
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.numerics.quadratic_program import Program, solve
from raceb_ros.safety.command_reach import CommandReach
from raceb_ros.safety.decision import Protection
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet, Polytope, Zonotope
from raceb_ros.settings import Settings


def racbf_constraints(
    model: ControlAffineModel,
    state: Vector,
    parameters: Zonotope | Polytope,
    alpha: float,
    disturbance: float,
    gains: tuple[float, ...] = (1.0,),
) -> tuple[Matrix, Vector]:
    """The rows ``normals @ u <= offsets`` of the paper's quadratic program, for each barrier.

    L_f h + min over the set of L_F h θ + L_g h u ≥ −αh + d̄‖∇h‖₂. Over a zonotope that minimum is
    L_F h θ̂ − ‖L_F h Γ‖₁ (Lemma 4). An uncertain input gain gives a row for each of its ``gains``.
    """
    drift, regressor, input_matrix, _ = model.dynamics(state)
    normals, offsets = [], []
    for barrier in model.barriers:
        gradient = barrier.gradient(state)
        worst = gradient @ drift - parameters.support(-gradient @ regressor)
        offset = worst + alpha * barrier.value(state) - disturbance * np.linalg.norm(gradient)
        normals += [-gain * gradient @ input_matrix for gain in gains]
        offsets += [offset] * len(gains)
    return np.reshape(normals, (-1, input_matrix.shape[1])), np.array(offsets)


class PaperGuard:
    """Solves that program at each state, within the torque limits and the torque's rate."""

    caveat = "method paper assumes continuous time, exact states and unlimited torque"

    def __init__(self, model: ControlAffineModel, prior: Box, settings: Settings) -> None:
        if not model.barriers:
            raise SettingsError(f"model {settings.model} has no barriers to keep.")
        self._model, self._prior, self._settings = model, prior, settings
        self._lower, self._upper = np.transpose([each.effort for each in joint_limits(settings)])
        self._reach = CommandReach(settings) if settings.limits.effort_rate else None
        self._disturbance = float(np.linalg.norm(settings.bounds.disturbance))
        self._gain_index = model.dynamics(np.zeros(2 * len(settings.joints))).gain_index
        if len(settings.joints) > 1:
            importlib.import_module("qpsolvers")  # Now, not in the middle of the control loop.
        self.use(ParameterSet.from_box(prior))

    def use(self, parameters: ParameterSet) -> None:
        """Rely on the zonotope, or on Remark 1's polytope where that exists."""
        self._set: Zonotope | Polytope = parameters.zonotope
        rows, columns = parameters.zonotope.generators.shape
        if self._settings.paper.set == "polytope" and (
            rows == columns == np.linalg.matrix_rank(parameters.zonotope.generators)
        ):
            polytope = Polytope.from_intersection(self._prior, parameters.zonotope)
            self._set = Zonotope.from_box(self._prior) if polytope.is_empty() else polytope
        self._gains: tuple[float, ...] = (1.0,)
        if (index := self._gain_index) is not None:
            ends = (parameters.box.lower[index], parameters.box.upper[index])
            self._gains = tuple(np.clip(ends, self._prior.lower[index], self._prior.upper[index]))

    def restart(self) -> None:
        """The paper's filter assumes nothing of them."""

    def distrust(self) -> None:
        """It proves nothing."""

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The paper's command. The rate only narrows the torque limits: nothing looks ahead."""
        if self._reach is None:
            return self._solve(sample, nominal)
        self._lower, self._upper = np.transpose(self._reach.at(sample.stamp))
        protection = self._solve(sample, nominal)
        self._reach.add(sample.stamp, protection[0])
        return protection

    def _solve(self, sample: Sample, nominal: Sequence[float]) -> Protection:
        """The solution, or else the torque that raises the most violated barrier fastest."""
        state = np.array([*sample.position, *sample.velocity])
        margin = [barrier.value(state) for barrier in self._model.barriers]
        normals, offsets = racbf_constraints(
            self._model,
            state,
            self._set,
            self._settings.paper.alpha,
            self._disturbance,
            self._gains,
        )
        program = Program(np.array(nominal), normals, offsets, self._lower, self._upper)
        command = solve(program, self._settings.filter.solver)
        if command is not None:
            return tuple(command.tolist()), margin, Fault.OUTSIDE if min(margin) < 0 else None
        if not np.isfinite(normals.sum() + offsets.sum()):
            raise FloatingPointError("the model or a barrier gave a value that is not finite")
        best = np.where(normals > 0, self._lower, self._upper) * (normals != 0)
        best = np.clip(best, self._lower, self._upper)
        worst_row = np.argmax((normals * best).sum(axis=1) - offsets)
        return tuple(best[worst_row].tolist()), margin, Fault.INFEASIBLE
