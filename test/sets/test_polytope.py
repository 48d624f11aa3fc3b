import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from raceb_ros.sets import Box, Polytope, Zonotope

seeded = settings(derandomize=True, deadline=None, max_examples=40)
chances = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.sampled_from([1, 2, 3, 4, 10])


def unit_box(size):
    return Box(-np.ones(size), np.ones(size))


def maximum(direction, normals, offsets, box):
    """The linear program's value by HiGHS, or None if it is infeasible."""
    result = linprog(-direction, normals, offsets, bounds=np.transpose([box.lower, box.upper]))
    return -result.fun if result.success else None


@seeded
@given(chances, sizes)
def test_bound_is_the_linear_programs_value_and_never_below_it(chance, size):
    center, radius = chance.normal(size=size), chance.uniform(0.1, 10, size)
    box = Box(center - radius, center + radius)
    normals, direction = chance.normal(size=(3 * size, size)), chance.normal(size=size)
    offsets = normals @ chance.uniform(box.lower, box.upper) + chance.uniform(0, 1, 3 * size)
    truth = maximum(direction, normals, offsets, box)
    bound, point = Polytope(normals, offsets, box).extreme(direction)
    slack = 1e-4 * np.abs(direction) @ radius
    assert truth - 1e-9 <= bound <= truth + slack
    assert direction @ point == pytest.approx(truth, abs=slack)
    assert (normals @ point <= offsets + 1e-6).all()


@settings(seeded, max_examples=200)
@given(chances, sizes, st.sampled_from([0, 1e-12, 1e-6, 1]), st.sampled_from([0, 1e-9, 1e-4, 1]))
def test_bound_is_never_below_a_known_maximum_on_hard_sets(chance, size, thickness, spread):
    """Strips that are thin, nearly parallel and in wild units all have one face through a point.

    That point is the maximum in any positive combination of those faces' normals.
    """
    units, count = 10.0 ** chance.integers(-8, 8, size), 3 * size
    box = Box(-units, units)
    point = units * np.clip(chance.normal(size=size), -1, 1)
    normals = (chance.normal(size=size) + spread * chance.normal(size=(count, size))) / units
    heights, row_units = normals @ point, 10.0 ** chance.integers(-8, 8, 2 * count)
    polytope = Polytope(
        np.vstack([normals, -normals]) * row_units[:, None],
        np.concatenate([heights, thickness - heights]) * row_units,
        box,
    )
    direction = chance.uniform(0, 1, count) @ normals
    assert polytope.support(direction) >= direction @ point - 1e-13 * box.support(direction)


@pytest.mark.parametrize("size", [1, 2, 3, 10])
def test_single_point_is_not_called_empty(size):
    chance = np.random.default_rng(0)
    for _ in range(200):
        # Small whole numbers and eighths, so that the point meets every face exactly.
        point = chance.integers(-8, 9, size) / 8
        normals = chance.integers(-9, 10, (3 * size, size)).astype(float)
        normals = np.vstack([normals, -normals])
        polytope = Polytope(normals, normals @ point, unit_box(size))
        assert polytope.contains(point)
        assert not polytope.is_empty()


@seeded
@given(chances, sizes)
def test_emptiness_agrees_with_the_linear_program(chance, size):
    normals, offsets = chance.normal(size=(2 * size, size)), chance.normal(size=2 * size)
    truth = maximum(np.zeros(size), normals, offsets, unit_box(size)) is None
    assert Polytope(normals, offsets, unit_box(size)).is_empty() == truth


def test_polytope_without_faces_is_its_box():
    polytope = Polytope(np.empty((0, 2)), np.empty(0), Box([0, 1], [2, 5]))
    assert polytope.support(np.array([1.0, -1.0])) == pytest.approx(1)
    assert polytope.support(np.zeros(2)) == pytest.approx(0, abs=1e-12)
    assert not polytope.is_empty()


@pytest.mark.parametrize(("offset", "empty"), [(1.0, False), (0.0, False), (-1.0, True)])
def test_face_with_a_zero_normal_keeps_all_or_nothing(offset, empty):
    assert Polytope(np.zeros((1, 2)), np.array([offset]), unit_box(2)).is_empty() == empty


def test_fixed_coordinate_stays_fixed():
    polytope = Polytope(np.array([[1.0, 1.0]]), np.array([3.5]), Box([0, 3], [2, 3]))
    assert polytope.support(np.array([1.0, 2.0])) == pytest.approx(6.5, abs=1e-4)


def test_polytope_in_an_empty_box_is_empty():
    assert Polytope(np.empty((0, 1)), np.empty(0), Box([1], [0])).is_empty()


@seeded
@given(chances, st.integers(1, 4))
def test_remark_1_is_the_intersection_of_the_prior_and_the_zonotope(chance, size):
    box = unit_box(size)
    zonotope = Zonotope(chance.uniform(-1, 1, size), chance.normal(size=(size, size)))
    polytope = Polytope.from_intersection(box, zonotope)
    for weights in chance.uniform(-1.2, 1.2, (20, size)):
        point = zonotope.center + zonotope.generators @ weights
        assert polytope.contains(point) == (box.contains(point) and np.abs(weights).max() <= 1)
    # The same set in the zonotope's own coordinates, which needs no inverse.
    direction, generators = chance.normal(size=size), zonotope.generators
    faces = (
        np.vstack([generators, -generators]),
        np.append(1 - zonotope.center, 1 + zonotope.center),
    )
    truth = direction @ zonotope.center + maximum(direction @ generators, *faces, box)
    assert truth - 1e-9 <= polytope.support(direction) <= truth + 1e-4 * box.support(direction)
