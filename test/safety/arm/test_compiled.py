import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

import qpsolvers

from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.guard import ArmGuard
from raceb_ros.safety.arm.program import Priority, ask_of_row, clear
from raceb_ros.samples import Sample

pytest.importorskip("numba", reason="without Numba nothing is compiled")


def python(code, folder, **environment):
    return subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | environment,
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def states(seed, count):
    """Random states, from calm to hopeless, each with a nominal torque near the one that coasts."""
    guard, chance = ArmGuard(Arm(random_arm(seed))), np.random.default_rng(seed)
    stages = guard.stages
    for _ in range(count):
        q, v, push = chance.normal(size=(3, len(stages.nominal))) * 10 ** chance.uniform(
            -2, [[0], [0.5], [2]]
        )
        stages.start_at(q, v)
        coasting = stages.scene.tube.reference.bias[stages._arm.from_tree]
        yield guard, q, v, np.clip(coasting + push, -200, 200)


def commands():
    return [
        value
        for seed in range(4)
        for tick, (guard, q, v, nominal) in enumerate(states(seed, 8), start=1)
        for sample in [Sample(tick * 2_000_000, q, v)]
        for value in (guard.protect(sample, nominal) or guard.protect(sample, nominal))[0]
    ]


def test_commands_are_the_same_without_compiling():
    code = "import conftest; from safety.arm.test_compiled import commands; print(commands())"
    plain = python(code, Path(__file__).parents[2], NUMBA_DISABLE_JIT="1")
    assert commands() == pytest.approx(json.loads(plain), abs=1e-6)


def test_torque_is_the_solution_of_every_request_with_or_without_the_early_exit():
    outcomes = Counter()
    for seed in range(20):
        for guard, q, v, nominal in states(seed, 30):
            stages = guard.stages
            stages.measure(q, v, nominal)
            admitted, program = stages.pose(0.0, np.inf)[1], stages.solver._program
            found = stages.nominal if admitted else stages.solver.solve()
            requests = program.requests[: program.book[0].requests]
            rows, metric = program.rows[requests["row"]], stages.scene.tube.reference.mobility
            expected = qpsolvers.solve_qp(
                metric, -metric @ stages.nominal, np.vstack([rows, -rows]),
                np.append(requests["upper"], -requests["lower"]),
                lb=np.full(len(q), -200.0), ub=np.full(len(q), 200.0), solver="daqp",
            )  # fmt: skip
            assert found is None if expected is None else found == pytest.approx(expected, abs=1e-4)
            outcomes[admitted, found is None] += 1
    assert min(outcomes[True, False], outcomes[False, False]) > 50


def test_position_comes_before_speed_when_they_conflict():
    guard = next(states(0, 1))[0]
    stages, reference = guard.stages, guard.stages.scene.tube.reference
    program = stages.solver._program
    clear(program, reference)
    ask_of_row(program, reference, 0, -np.inf, -2.0, Priority.POSITION)
    ask_of_row(program, reference, 0, 3.0, np.inf, Priority.SPEED)
    torque = stages.nearest_to_braking(0.0)
    assert (reference.mobility @ (torque - reference.bias))[0] == pytest.approx(-2, abs=0.06)


def test_solvers_answer_is_clipped_before_it_is_proven():
    stages = next(states(0, 1))[0].stages
    for beyond in (200.001, -200.001):
        stages.judge(np.full(len(stages.nominal), beyond))
        assert set(stages.scene.drive.command) == {round(beyond)}


def test_cached_code_follows_a_change_in_the_file_that_it_calls(tmp_path):
    start = "from raceb_ros.safety.arm.compiled import Binder, compiled\n"
    (tmp_path / "outer.py").write_text(
        f"{start}from inner import value\ndef times(x):\n    return x * value()\n"
        "twice = Binder(2)(times)\n"
    )
    for value in (1, 20):
        (tmp_path / "inner.py").write_text(f"{start}@compiled\ndef value():\n    return {value}\n")
        assert int(python("from outer import twice; print(twice())", tmp_path)) == 2 * value
