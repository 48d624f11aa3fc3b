import ctypes

import numpy as np
import pytest
import qpsolvers
from hypothesis import given, settings
from hypothesis import strategies as st

from raceb_ros.numerics.quadratic_program import Program, solve, solve_with

seeded = settings(derandomize=True, deadline=None, max_examples=50)
chances = st.integers(0, 2**32).map(np.random.default_rng)
every_solver = pytest.mark.parametrize(
    ("solver", "size"), [("closed form", 1), ("daqp", 1), ("osqp", 1), ("daqp", 3), ("osqp", 3)]
)


def limited(target, normals, offsets, limit=5.0):
    target = np.array(target, dtype=float)
    limits = np.full(len(target), limit)
    normals = np.array(normals, dtype=float).reshape(-1, len(target))
    return Program(target, normals, np.array(offsets, dtype=float), -limits, limits)


@seeded
@given(chances, st.integers(1, 7), st.integers(0, 12))
def test_solvers_agree_on_feasible_programs(chance, size, count):
    normals, inside = chance.normal(size=(count, size)), chance.uniform(-4, 4, size)
    offsets = normals @ inside + chance.uniform(0.05, 2, count)
    units = 10.0 ** chance.integers(-6, 6, count)
    program = limited(chance.uniform(-8, 8, size), normals * units[:, None], offsets * units)
    reference = solve_with(program, "daqp")
    for solver in ["daqp", "osqp", "closed form"][: 3 if size == 1 else 2]:
        command = solve_with(program, solver)
        assert (program.normals @ command <= program.offsets).all()
        assert np.abs(command).max() <= 5
        assert command == pytest.approx(reference, abs=1e-4)


@every_solver
@settings(seeded, max_examples=15)
@given(chance=chances)
def test_solution_is_the_point_that_meets_the_optimality_conditions(solver, size, chance):
    solution, active = chance.uniform(-4, 4, size), chance.integers(1, size + 1)
    normals = chance.normal(size=(active + 3, size))
    normals[:active] = np.eye(active, size) + chance.uniform(-0.3, 0.3, (active, size))
    offsets = normals @ solution + np.append(np.zeros(active), chance.uniform(0.1, 1, 3))
    target = solution + chance.uniform(0.1, 3, active) @ normals[:active]
    assert solve_with(limited(target, normals, offsets), solver) == pytest.approx(
        solution, abs=1e-4
    )


@every_solver
@pytest.mark.parametrize(
    ("normals", "offsets"),
    [([1, -1], [1, -2]), ([1, -1], [1, -1.000001]), ([1], [-16]), ([0], [-1])],
    ids=["opposed", "barely opposed", "beyond the limits", "no authority"],
)
def test_infeasible_program_has_no_solution(solver, size, normals, offsets):
    program = limited(np.zeros(size), np.outer(normals, np.ones(size)), offsets)
    assert solve_with(program, solver) is None


@every_solver
@pytest.mark.parametrize("field", Program._fields)
def test_nan_anywhere_gives_no_solution(solver, size, field):
    program = limited(np.full(size, 3), np.ones((2, size)), [1, 2])
    getattr(program, field).flat[0] = np.nan
    assert solve_with(program, solver) is None
    assert solve(program, solver) is None


@every_solver
def test_row_that_no_input_affects_is_harmless_while_it_holds(solver, size):
    program = limited(np.full(size, 9), np.zeros((1, size)), [0])
    assert solve_with(program, solver) == pytest.approx(np.full(size, 5))


@every_solver
def test_infinite_limits_are_no_limits(solver, size):
    program = limited(np.zeros(size), np.ones(size), [-100 * size], limit=np.inf)
    assert solve_with(program, solver) == pytest.approx(np.full(size, -100))


@pytest.mark.parametrize("size", [1, 3])
def test_admissible_target_comes_back_bit_for_bit(size):
    target = np.full(size, 0.1)
    assert solve(limited(target, np.eye(size), target)).tolist() == target.tolist()


@pytest.mark.parametrize("answer", [[2.1e9, 2.1e9], [0.5, 0.500001], [np.nan, 0.0]])
def test_wrong_answer_from_a_solver_is_not_passed_on(monkeypatch, answer):
    monkeypatch.setattr(qpsolvers, "solve_qp", lambda *_, **__: np.array(answer))
    assert solve(limited([3, 3], [1, 1], [1])) is None


def test_osqp_prints_nothing_when_no_constraint_is_active(capfd):
    assert solve_with(limited([1, 2], [[1, 0]], [4]), "osqp") == pytest.approx([1, 2])
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")
