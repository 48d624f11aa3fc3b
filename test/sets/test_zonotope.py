import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from raceb_ros.sets import Box, Zonotope

seeded = settings(derandomize=True, deadline=None, max_examples=25)
chances = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(1, 4)

SQUARE = Zonotope([0, 0], np.eye(2))
DIAMOND = Zonotope([0, 0], [[1, 1], [1, -1]])


def random_zonotope(chance, size):
    count = size + chance.integers(3)
    return Zonotope(chance.normal(size=size), chance.normal(size=(size, count)))


def extreme_points(zonotope):
    """c + Gz for every z of signs. Their convex hull is the zonotope."""
    signs = np.array(list(itertools.product([-1, 1], repeat=zonotope.generators.shape[1])))
    return zonotope.center + signs @ zonotope.generators.T


@seeded
@given(chances, sizes)
def test_support_and_box_are_those_of_the_extreme_points(chance, size):
    zonotope, direction = random_zonotope(chance, size), chance.normal(size=size)
    points = extreme_points(zonotope)
    assert zonotope.support(direction) == pytest.approx((points @ direction).max())
    assert zonotope.box().lower == pytest.approx(points.min(axis=0))
    assert zonotope.box().upper == pytest.approx(points.max(axis=0))


@seeded
@given(chances, sizes, sizes)
def test_affine_map_moves_every_extreme_point(chance, size, image_size):
    zonotope = random_zonotope(chance, size)
    matrix, offset = chance.normal(size=(image_size, size)), chance.normal(size=image_size)
    expected = extreme_points(zonotope) @ matrix.T + offset
    assert extreme_points(zonotope.affine_map(matrix, offset)) == pytest.approx(expected)


@seeded
@given(chances, sizes)
def test_minkowski_sum_reaches_as_far_as_the_sums_of_points(chance, size):
    first, second = random_zonotope(chance, size), random_zonotope(chance, size)
    sums, direction = (
        extreme_points(first)[:, None] + extreme_points(second),
        chance.normal(size=size),
    )
    assert (first + second).support(direction) == pytest.approx((sums @ direction).max())


def test_box_survives_the_round_trip():
    box = Zonotope.from_box(Box([-5, 2], [15, 2])).box()
    assert (box.lower.tolist(), box.upper.tolist()) == ([-5, 2], [15, 2])


@pytest.mark.parametrize("generators", [[1, 2], np.eye(3)])
def test_generators_of_the_wrong_shape_are_refused(generators):
    with pytest.raises(ValueError, match="do not fit"):
        Zonotope([0, 0], generators)


@seeded
@given(chances, st.integers(2, 4))
def test_membership_agrees_with_the_convex_hull(chance, size):
    zonotope = random_zonotope(chance, size)
    faces = ConvexHull(extreme_points(zonotope)).equations
    for weights in chance.uniform(-1.6, 1.6, (3, zonotope.generators.shape[1])):
        point = zonotope.center + zonotope.generators @ weights
        assert zonotope.contains(point) == (faces @ [*point, 1] <= 0).all()


@seeded
@given(chances, sizes)
def test_corner_is_inside_and_just_beyond_it_is_not_in_any_units(chance, size):
    zonotope = random_zonotope(chance, size)
    reach = zonotope.generators @ np.sign(chance.normal(size=size) @ zonotope.generators)
    units = np.diag(10.0 ** chance.integers(-12, 12, size))
    assert zonotope.affine_map(units).contains(units @ (zonotope.center + reach))
    assert not zonotope.affine_map(units).contains(units @ (zonotope.center + 1.00001 * reach))


@pytest.mark.parametrize(
    ("generators", "inside", "outside"),
    [
        (np.empty((2, 0)), [1, 2], [1, 2.001]),
        (np.zeros((2, 3)), [1, 2], [1.001, 2]),
        ([[1], [0]], [2, 2], [1, 2.001]),
        ([[1, 2], [1, 2]], [4, 5], [1.001, 2]),
    ],
    ids=["no generators", "zero generators", "segment on an axis", "diagonal segment"],
)
def test_flat_zonotope_holds_only_its_own_points(generators, inside, outside):
    assert Zonotope([1, 2], generators).contains(inside)
    assert not Zonotope([1, 2], generators).contains(outside)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_point_that_is_not_finite_is_outside(value):
    assert not SQUARE.contains([value, 0])


def test_lemma_2_on_a_square_in_a_diamond():
    assert DIAMOND.encloses(SQUARE)
    assert not SQUARE.encloses(DIAMOND)
    assert not DIAMOND.encloses(SQUARE.affine_map(np.eye(2), np.array([0.01, 0])))


@seeded
@given(chances, sizes)
def test_lemma_2_finds_the_certificate_that_exists(chance, size):
    outer = random_zonotope(chance, size)
    certificate = chance.normal(size=(outer.generators.shape[1], 4))
    image = outer.generators @ (certificate / np.abs(certificate).sum(axis=1, keepdims=True))
    assert outer.encloses(Zonotope(outer.center + image[:, 0], image[:, 1:]))


@seeded
@given(chances, st.integers(2, 3))
def test_lemma_2_never_accepts_a_zonotope_that_sticks_out(chance, size):
    outer = random_zonotope(chance, size)
    faces = ConvexHull(extreme_points(outer)).equations
    shape = Zonotope(np.zeros(size), chance.normal(size=(size, 3)))
    room = -faces @ [*outer.center, 1]
    touching = (room / (faces[:, :-1] @ extreme_points(shape).T).max(axis=1)).min()
    assert not outer.encloses(Zonotope(outer.center, 1.001 * touching * shape.generators))


@seeded
@given(chances)
def test_vertices_are_the_convex_hull_in_counter_clockwise_order(chance):
    zonotope = random_zonotope(chance, 2)
    points, vertices = extreme_points(zonotope), zonotope.vertices()
    hull = points[ConvexHull(points).vertices]
    start = np.linalg.norm(hull - vertices[0], axis=1).argmin()
    assert vertices == pytest.approx(np.roll(hull, -start, axis=0))


def test_vertices_cope_with_zero_parallel_and_horizontal_generators():
    zonotope = Zonotope([1, 1], [[-1, 0, 2, 0, 1, -2], [0, 0, -0.0, -1, 1, -2]])
    x, y = zonotope.vertices().T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert area == pytest.approx(ConvexHull(extreme_points(zonotope)).volume)


def test_vertices_of_a_point_and_of_a_segment():
    assert Zonotope([1, 2], np.zeros((2, 2))).vertices().tolist() == [[1, 2]]
    assert Zonotope([1, 2], [[1], [1]]).vertices().tolist() == [[2, 3], [0, 1]]


def test_vertices_need_two_dimensions():
    with pytest.raises(ValueError, match="2 dimensions"):
        Zonotope([0], [[1]]).vertices()
