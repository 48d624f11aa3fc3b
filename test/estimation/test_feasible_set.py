import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from raceb_ros.estimation.feasible_set import FeasibleSet
from raceb_ros.estimation.rows import Rows, concatenate
from raceb_ros.sets import Box

seeded = settings(derandomize=True, deadline=None, max_examples=60)
chances = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(1, 5)


def unit_box(size):
    return Box(-np.ones(size), np.ones(size))


def strip(regressor, measured, bound):
    return Rows(np.array([measured], float), np.array([regressor], float), np.array([bound], float))


def faces(blocks):
    measured, regressor, bound = concatenate(blocks)
    return np.vstack([regressor, -regressor]), np.append(bound + measured, bound - measured)


def least_violation(blocks):
    """The least that every bound must grow by for some θ in the unit box to fit. By HiGHS."""
    normals, offsets = faces(blocks)
    size, relaxed = normals.shape[1], np.column_stack([normals, -np.ones(len(offsets))])
    limits = [(-1, 1)] * size + [(None, None)]
    return linprog(np.eye(size + 1)[-1], relaxed, offsets, bounds=limits).fun


@settings(seeded, max_examples=120)
@given(
    chances,
    sizes,
    st.sampled_from(["inside", "corner", "zero", "zero on a corner"]),
    st.sampled_from([0, 1e-9, 1e-3, 0.3]),
    st.sampled_from([0, 0, 0.4]),
    st.sampled_from([1, 1, 1e-4, 1e-9]),
)
def test_theta_is_never_cut_off(chance, size, place, bound, fixed_share, variety):
    units = 10.0 ** chance.integers(-4, 5, size)
    theta = np.zeros(size) if "zero" in place else units * chance.normal(size=size)
    below, above = units * chance.uniform(0, 3, (2, size)) * (chance.random(size) >= fixed_share)
    if "corner" in place:
        on_lower = chance.random(size) < 0.5
        below, above = below * ~on_lower, above * on_lower
    feasible, usual = FeasibleSet(Box(theta - below, theta + above)), chance.normal(size=size)
    for _ in range(12):
        regressor = (usual + variety * chance.normal(size=size)) / units
        noise = bound * chance.choice([-1, 1])
        assert feasible.cut(strip(regressor, regressor @ theta + noise, bound))
        assert feasible.box.contains(theta)
    assert feasible.zonotope.contains(theta)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_strips_of_zero_width_pin_theta_down(size):
    chance, feasible = np.random.default_rng(size), FeasibleSet(unit_box(size))
    theta = chance.uniform(-1, 1, size)
    for regressor in chance.normal(size=(4 * size, size)):
        assert feasible.cut(strip(regressor, regressor @ theta, 0))
    assert feasible.box.contains(theta)
    assert feasible.box.radius.max() < 1e-6


def test_prior_that_fixes_everything_only_checks_the_rows():
    feasible = FeasibleSet(Box([0.1, 0.2], [0.1, 0.2]))
    assert feasible.cut(strip([1, 1], 0.3, 0))
    assert feasible.box.lower.tolist() == feasible.box.upper.tolist() == [0.1, 0.2]
    assert feasible.zonotope.contains([0.1, 0.2])
    assert not feasible.cut(strip([1, 1], 0.31, 0.005))


@pytest.mark.parametrize(("measured", "fits"), [(0.1, True), (0.11, False)])
def test_row_without_a_regressor_only_checks_its_bound(measured, fits):
    feasible = FeasibleSet(unit_box(2))
    assert feasible.cut(strip([0, 0], measured, 0.1)) == fits
    assert feasible.box.radius.tolist() == [1, 1]


@settings(seeded, max_examples=20)
@given(chances, sizes)
def test_box_is_that_of_the_linear_programs_over_all_rows(chance, size):
    theta, feasible, blocks = chance.uniform(-1, 1, size), FeasibleSet(unit_box(size)), []
    for regressor in chance.normal(size=(15, size)):
        blocks.append(strip(regressor, regressor @ theta + chance.uniform(-0.1, 0.1), 0.1))
        before = feasible.box
        assert feasible.cut(blocks[-1])
        assert before.contains(feasible.box.lower)
        assert before.contains(feasible.box.upper)
    for direction in np.vstack([np.eye(size), -np.eye(size)]):
        truth = -linprog(-direction, *faces(blocks), bounds=(-1, 1)).fun
        assert truth - 1e-12 <= feasible.box.support(direction) <= truth + 1e-4


@pytest.mark.parametrize("size", [2, 3])
def test_memory_stays_bounded_when_every_row_adds_a_face(size):
    # Strips that all touch one ball: none of them is redundant.
    feasible, chance, memory = FeasibleSet(unit_box(size)), np.random.default_rng(0), []
    for _ in range(2):
        for regressor in chance.normal(size=(200, size)):
            assert feasible.cut(strip(regressor, 0, 0.5 * np.linalg.norm(regressor)))
        memory.append(len(pickle.dumps(feasible)))
    assert memory[1] <= 1.1 * memory[0]
    assert feasible.zonotope.generators.shape[1] <= 64
    assert (feasible.box.radius >= 0.5).all()
    assert (feasible.box.radius <= 0.6).all()


@settings(seeded, max_examples=30)
@given(chances, sizes, st.sampled_from([1.2, 2, 10]))
def test_emptiness_is_reported_when_and_only_when_the_linear_program_agrees(chance, size, excess):
    theta, feasible, blocks = chance.uniform(-1, 1, size), FeasibleSet(unit_box(size)), []
    for regressor in chance.normal(size=(20, size)):
        noise = excess * chance.uniform(-0.1, 0.1)
        blocks.append(strip(regressor, regressor @ theta + noise, 0.1))
        if not feasible.cut(blocks[-1]):
            assert least_violation(blocks) > 0
            blocks.pop()
            break
    assert not blocks or least_violation(blocks) < 1e-6


@settings(seeded, max_examples=30)
@given(chances, sizes, st.sampled_from([-1e-3, 1e-7]))
def test_emptiness_is_decided_correctly_close_to_the_edge(chance, size, gap):
    blocks = [strip(row, chance.normal(), 0) for row in chance.normal(size=(3 * size + 1, size))]
    bound = np.array([least_violation(blocks) + gap])
    feasible = FeasibleSet(unit_box(size))
    assert all(feasible.cut(rows._replace(bound=bound)) for rows in blocks) == (gap > 0)
