import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

import qpsolvers

from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.guard import ArmGuard
from raceb_ros.safety.arm.tick import clip_and_prove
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


def answers(seed):
    """Random states, from calm to hopeless, each with its nominal torque and the guard's answer."""
    guard, chance = ArmGuard(Arm(random_arm(seed))), np.random.default_rng(seed)
    for tick in range(40):
        guard.restart()
        q, v, push = chance.normal(size=(3, len(guard.joints))) * 10 ** chance.uniform(
            -2, [[0], [0.5], [2]]
        )
        nominal = np.clip(guard.bound.predict(q, v).bias + push, -200, 200)
        yield guard, q, v, nominal, guard.protect(Sample(tick, q, v), nominal)


def commands():
    return [value for seed in range(6) for *_, answer in answers(seed) for value in answer[0]]


def test_commands_are_the_same_without_compiling():
    code = "from safety.test_arm_compiled import commands; print(commands())"
    plain = python(code, Path(__file__).parents[1], NUMBA_DISABLE_JIT="1")
    assert commands() == pytest.approx(json.loads(plain), abs=1e-8)


def test_command_is_the_solution_of_the_whole_program_with_or_without_the_early_exit():
    passed = changed = 0
    for seed in range(30):
        for guard, q, v, nominal, (command, _, fault) in answers(seed):
            if fault in {Fault.INFEASIBLE, Fault.OUTSIDE}:
                continue
            mobility = guard.bound.predict(q, v).mobility
            rows = np.vstack([np.eye(len(q)), mobility])
            ends = np.append(guard._upper, -guard._lower)
            expected = qpsolvers.solve_qp(
                mobility, -mobility @ nominal, np.vstack([rows, -rows]), ends, solver="daqp"
            )
            assert command == pytest.approx(expected, abs=1e-6)
            passed += command == tuple(nominal)
            changed += command != tuple(nominal)
    assert min(passed, changed) > 50


def test_solvers_answer_is_clipped_before_it_is_proven():
    guard, q, v, nominal, _ = next(answers(0))
    terms, state = guard.bound.loaded.at(q, v), np.array([q, v, nominal])
    for beyond in (200.001, -200.001):
        acting = np.full((2, len(q)), beyond)
        clip_and_prove((terms, state, guard.bound.constants, guard.joints, guard._tuning), acting)
        assert acting.tolist() == [[beyond] * len(q), [round(beyond)] * len(q)]


def test_cached_code_follows_a_change_in_the_file_that_it_calls(tmp_path):
    start = "from raceb_ros.safety.arm.compiled import compiled\n"
    (tmp_path / "outer.py").write_text(
        f"{start}from inner import value\n@compiled\ndef twice():\n    return 2 * value()\n"
    )
    for value in (1, 20):
        (tmp_path / "inner.py").write_text(f"{start}@compiled\ndef value():\n    return {value}\n")
        assert int(python("from outer import twice; print(twice())", tmp_path)) == 2 * value
