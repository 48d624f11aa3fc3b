import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from raceb_ros.sets import Box, Polytope
from raceb_ros.sets.enclosure import enclose

seeded = settings(derandomize=True, deadline=None, max_examples=40)
chances = st.integers(0, 2**32).map(np.random.default_rng)

ANGLES = np.linspace(0, 2 * np.pi, 360, endpoint=False)
COMPASS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def around_hull(points):
    faces = ConvexHull(points).equations
    box = Box(points.min(axis=0) - 1, points.max(axis=0) + 1)
    return enclose(Polytope(faces[:, :-1], -faces[:, -1], box), box.center[None])


def width_ratios(zonotope, points, directions):
    widths = 2 * np.abs(directions @ zonotope.generators).sum(axis=1)
    return widths / np.ptp(points @ directions.T, axis=0)


@seeded
@given(chances, st.integers(3, 12), st.sampled_from([1, 1e-2, 1e-5]))
def test_zonotope_holds_a_polygon_and_is_at_most_four_thirds_as_wide(chance, count, thinness):
    turn = np.linalg.qr(chance.normal(size=(2, 2)))[0]
    points = chance.normal(size=(count, 2)) * [1, thinness] @ turn + chance.normal(size=2)
    box, zonotope, _ = around_hull(points)
    assert box.lower == pytest.approx(points.min(axis=0))
    assert box.upper == pytest.approx(points.max(axis=0))
    # A planar zonotope's faces lie along its generators, so these directions decide containment.
    across = zonotope.generators.T[:, ::-1] * [1, -1]
    reach = np.abs(across @ zonotope.generators).sum(axis=1)
    assert (np.abs((points - zonotope.center) @ across.T) <= reach * (1 + 1e-6)).all()
    assert width_ratios(zonotope, points, np.vstack([COMPASS, across])).max() <= 4 / 3 + 1e-6


@pytest.mark.parametrize(
    ("corners", "ratio"),
    [([[0, 0], [3, 0], [1, 2]], 4 / 3), ([[0, 0], [2, 1], [3, 4], [1, 3]], 1)],
    ids=["triangle", "parallelogram"],
)
def test_triangle_is_the_worst_case_and_a_parallelogram_loses_nothing(corners, ratio):
    points = np.array(corners, dtype=float)
    assert width_ratios(around_hull(points).zonotope, points, COMPASS) == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("normals", "ends"),
    [([[1, -1]], [[-1, -1], [1, 1]]), ([[1, -1], [1, 1]], [[0, 0]]), ([[0, 1]], [[-1, 0], [1, 0]])],
    ids=["diagonal", "point", "axis"],
)
def test_polygon_without_area_is_still_held(normals, ends):
    normals = np.vstack([normals, np.negative(normals)]).astype(float)
    polytope = Polytope(normals, np.zeros(len(normals)), Box([-1, -1], [1, 1]))
    box, zonotope, _ = enclose(polytope, np.zeros((1, 2)))
    assert all(box.contains(end) and zonotope.contains(end) for end in ends)


@pytest.mark.parametrize("size", [1, 3, 4, 10])
@settings(seeded, max_examples=8)
@given(chance=chances, thinness=st.sampled_from([1, 1e-2, 1e-4]))
def test_enclosure_holds_the_polytope_in_other_dimensions(size, chance, thinness):
    normals = chance.normal(size=(4 * size, size))
    offsets = normals @ chance.uniform(-1, 1, size) + thinness * chance.uniform(0, 1, 4 * size)
    polytope = Polytope(normals, offsets, Box(-np.ones(size), np.ones(size)))
    box, zonotope, _ = enclose(polytope, chance.uniform(-1, 1, (5, size)))

    def maximum(direction):
        return -linprog(-direction, normals, offsets, bounds=(-1, 1)).fun

    axis = np.eye(size)[chance.integers(size)]
    for direction in (axis, -axis):
        assert maximum(direction) - 1e-9 <= box.support(direction) <= maximum(direction) + 1e-4
    # The zonotope is a parallelotope, so the rows of this inverse are the normals of its faces.
    for face in np.linalg.inv(zonotope.generators):
        direction = chance.choice([-1, 1]) * face / np.linalg.norm(face)
        assert zonotope.support(direction) >= maximum(direction) - 1e-9


def test_zonotope_follows_a_slab_that_the_box_cannot():
    normal = np.ones(3)
    slab = Polytope(np.array([normal, -normal]), np.full(2, 0.01), Box(-normal, normal))
    box, zonotope, _ = enclose(slab, np.zeros((1, 3)))
    assert zonotope.support(normal) < 0.05 * box.support(normal)
