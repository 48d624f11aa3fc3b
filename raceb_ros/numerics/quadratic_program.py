"""The nearest command that meets linear constraints."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector


class Program(NamedTuple):
    """Minimise ‖u − ``target``‖ subject to ``normals`` @ u ≤ ``offsets`` and the input limits."""

    target: Vector
    normals: Matrix
    offsets: Vector
    lower: Vector
    upper: Vector

    def admits(self, command: Vector) -> bool:
        """Whether the command meets every constraint, with no tolerance. NaN meets none."""
        within = (self.lower <= command) & (command <= self.upper)
        return bool(within.all() and (self.normals @ command <= self.offsets).all())


# For each solver: how far to tighten the constraints to cover its tolerance, and its options.
# OSQP's polishing prints to the terminal however it is set, and these tolerances do not need it.
_SOLVERS: dict[str, tuple[float, dict[str, Any]]] = {
    "closed form": (1e-12, {}),
    "daqp": (1e-9, {"primal_tol": 1e-10}),
    "osqp": (1e-7, {"eps_abs": 1e-9, "eps_rel": 1e-10, "max_iter": 50_000, "polishing": False}),
}


def solve(program: Program, solver: str = "daqp") -> Vector | None:
    """The solution, checked against the constraints, or ``None`` if none was found.

    A target that is admissible comes back as it is. One input needs no solver.
    """
    if program.admits(program.target):
        return program.target
    return solve_with(program, "closed form" if len(program.target) == 1 else solver)


def solve_with(program: Program, solver: str) -> Vector | None:
    """Solve with the named back end, and check the answer."""
    target, normals, offsets, lower, upper = program
    if not (np.isfinite(normals).all() and np.isfinite(offsets).all()):
        return None  # DAQP would skip such a row without a word.
    lengths = np.linalg.norm(normals, axis=1)
    used = lengths > 0
    normals, offsets = normals[used] / lengths[used, None], offsets[used] / lengths[used]
    offsets = offsets - _SOLVERS[solver][0] * (1 + np.abs(offsets) + np.abs(target).max())
    if solver == "closed form":
        rising = normals[:, 0] > 0
        floor, ceiling = (
            (-offsets[~rising]).max(initial=-np.inf),
            offsets[rising].min(initial=np.inf),
        )
        found: Vector | None = np.clip(target, floor, ceiling)
    else:
        tightened = Program(target, normals, offsets, lower, upper)
        found = _through_qpsolvers(np.eye(len(target)), tightened, solver)
    if found is None:
        return None
    command = np.clip(found, lower, upper)
    return command if program.admits(command) else None


def band_solver(solver: str) -> Callable[[Matrix, Vector, Matrix, Vector, Vector], Vector | None]:
    """A function of ``weight``, ``linear``, ``rows`` and two ends, all of them C-contiguous.

    It minimises uᵀ ``weight`` u/2 + ``linear`` @ u, with (u, ``rows`` @ u) between the ends. Its
    result meets them only to the solver's tolerance.
    """
    if solver != "daqp":
        return partial(_band_as_program, solver)
    import daqp  # Directly: it takes two-sided rows, which qpsolvers would double.

    def minimise(
        weight: Matrix, linear: Vector, rows: Matrix, lower: Vector, upper: Vector
    ) -> Vector | None:
        found, _, outcome, _ = daqp.solve(weight, linear, rows, upper, lower)
        return found if outcome > 0 else None

    return minimise


def _band_as_program(
    solver: str, weight: Matrix, linear: Vector, rows: Matrix, lower: Vector, upper: Vector
) -> Vector | None:
    size = len(linear)
    normals, offsets = np.vstack([rows, -rows]), np.append(upper[size:], -lower[size:])
    program = Program(-linear, normals, offsets, lower[:size], upper[:size])
    return _through_qpsolvers(weight, program, solver)


def _through_qpsolvers(weight: Matrix, program: Program, solver: str) -> Vector | None:
    """The program with uᵀ ``weight`` u in place of uᵀu in its cost."""
    import qpsolvers  # Slow to import, and one input does not need it.

    target, normals, offsets, lower, upper = program
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About dense input, and about having no solution.
        return qpsolvers.solve_qp(
            weight, -target, normals, offsets,
            lb=lower, ub=upper, solver=solver, **_SOLVERS[solver][1],
        )  # fmt: skip
