"""The cover holds every point of every shape, and little else."""

import itertools
import math

import numpy as np
import pytest

from support.shaped import (
    TABLE,
    ball,
    collision,
    distance,
    link,
    public_arm,
    shaped_arm,
    words,
    write_mesh,
)  # isort: split

import pinocchio
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from raceb_ros.geometry.meshes import coal
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.geometry.true_shapes import true_shapes

CUBE = np.array(list(itertools.product((0.0, 1.0), repeat=3)))


def spheres_of(robot, name):
    cover = surroundings(robot).cover
    own = np.array(cover.links) == name
    return cover.centers[own], cover.radii[own]


def farthest_outside(spheres, shape, chance, count=2000):
    """Climb towards the worst point. ``shape`` maps the unit cube, and each row keeps its index."""
    centers, radii = spheres

    def outside(rows):
        return (cdist(shape(rows), centers) - radii).min(axis=1)

    rows = chance.uniform(-0.3, 1.3, (count, 3)).clip(0, 1)  # Many on faces, edges and corners.
    best = outside(rows)
    for step in np.geomspace(0.5, 1e-4, 30):
        tried = (rows + chance.normal(0, step, rows.shape)).clip(0, 1)
        better = (found := outside(tried)) > best
        rows[better], best[better] = tried[better], found[better]
    return best.max()


def on_triangles(triangles):
    def shape(rows):
        a, b, c = np.resize(triangles, (len(rows), 3, 3)).transpose(1, 0, 2)
        return a + rows[:, :1] * (b - a + rows[:, 1:2] * (c - b))

    return shape


def box(chance, _):
    size = np.exp(chance.uniform(math.log(0.001), math.log(0.3), 3))
    return f'<box size="{words(size)}"/>', lambda rows: (rows - 0.5) * size


def cylinder(chance, _):
    radius, length = chance.uniform(0.002, 0.07), chance.uniform(0.002, 0.3)

    def shape(rows):
        flat = radius * rows[:, 0] * np.exp(1j * math.tau * rows[:, 1])
        return np.column_stack([flat.real, flat.imag, length * (rows[:, 2] - 0.5)])

    return f'<cylinder radius="{radius}" length="{length}"/>', shape


def sphere(chance, _):
    radius = chance.uniform(0.001, 0.2)

    def shape(rows):
        return Rotation.from_euler("zy", rows[:, :2] * math.tau).apply([radius, 0, 0]) * rows[:, 2:]

    return f'<sphere radius="{radius}"/>', shape


def slivers(chance, path):
    """Long triangles that enclose nothing, in millimetres and mirrored."""
    triangles = chance.uniform(-60, 60, (6, 1, 3)) + chance.normal(0, 1, (6, 3, 3)) * [
        [40],
        [2],
        [0],
    ]
    scale = np.array([0.001, -0.001, 0.0005])
    text = write_mesh(path, triangles).replace("/>", f' scale="{words(scale)}"/>')
    return text, on_triangles(triangles * scale)


def sheet(chance, path):
    triangles = chance.uniform(-0.1, 0.1, (2, 3, 3)) * [1, 1, 0]
    return write_mesh(path, triangles), on_triangles(triangles)


def bracket(chance, path):
    """Three bars in a U, with triangles that face either way. Their insides count."""
    width, thick = chance.uniform(0.15, 0.25), chance.uniform(0.02, 0.06)
    lows = np.array([[0, 0, 0], [0, 0, 0], [width - thick, 0, 0]])
    sides = np.array([[width, thick, thick], [thick, 0.15, thick], [thick, 0.1, thick]])
    triangles = lows[:, None, None] + sides[:, None, None] * CUBE[ConvexHull(CUBE).simplices]

    def shape(rows):
        return np.resize(lows, rows.shape) + np.resize(sides, rows.shape) * rows

    return write_mesh(path, triangles), shape


@pytest.mark.parametrize(
    ("kind", "seed"),
    [(box, 0), (cylinder, 0), (sphere, 0), (slivers, 0), (sheet, 1), (bracket, 1)],
)
def test_no_point_of_a_shape_is_outside(kind, seed, tmp_path):
    chance = np.random.default_rng([seed, *kind.__name__.encode()])
    text, own = kind(chance, tmp_path / "shape.obj")
    shifts, turns = chance.uniform(-0.1, 0.1, (2, 3)), chance.uniform(-3, 3, (2, 3))
    links = [
        link("arm", ball(0.01, (1.5, 0, 0)), "base"),
        link(
            "part", collision(text, shifts[0], turns[0]), "arm", shifts[1], turns[1], kind="fixed"
        ),
    ]

    def shape(rows):
        points = own(rows)
        for shift, turn in zip(shifts, turns, strict=True):
            points = Rotation.from_euler("xyz", turn).apply(points) + shift
        return points

    centers, radii = spheres_of(shaped_arm(links, ["arm"], TABLE), "part")
    assert farthest_outside((centers, radii), shape, chance) <= 0
    assert farthest_outside((centers, radii - 0.001), shape, chance) > 0  # The search is sharp.


def test_a_finger_is_held_over_its_whole_travel():
    finger = collision('<box size="0.02 0.02 0.06"/>')
    links = [
        link("arm", ball(0.01, (1, 0, 0)), "base"),
        link(
            "finger",
            finger,
            "arm",
            rpy=(0, 0, math.pi / 2),
            axis=(2, 0, 0),
            kind="prismatic",
            end=0.05,
        ),
    ]
    spheres = spheres_of(shaped_arm(links, ["arm"], TABLE), "finger")
    swept = np.array([0.02, 0.12, 0.06])
    assert (
        farthest_outside(spheres, lambda rows: (rows - 0.5) * swept, np.random.default_rng(0)) <= 0
    )


def triangles_of(part):
    corners = [[part.shape.tri_indices(k)[c] for c in range(3)] for k in range(part.shape.num_tris)]
    place = part.placement
    return (part.shape.vertices() @ place.rotation.T + place.translation)[corners]


def test_no_point_of_the_panda_or_its_payload_is_outside():
    panda, chance = public_arm("panda"), np.random.default_rng(0)
    for part in true_shapes(panda):
        centers, radii = spheres = spheres_of(panda, part.name)
        place = part.placement
        if part.name == "payload":
            beyond = np.linalg.norm(centers - place.translation, axis=1) + part.shape.radius - radii
            assert beyond.min() <= 0
            continue

        def in_box(rows, part=part, place=place):
            return (2 * rows - 1) * part.shape.halfSide @ place.rotation.T + place.translation

        shape = on_triangles(triangles_of(part)) if part.mesh else in_box
        assert farthest_outside(spheres, shape, chance) <= 0, part.name


def test_the_pandas_cover_is_within_3_cm_of_its_meshes_hulls():
    panda, still = public_arm("panda"), pinocchio.SE3.Identity()
    ways = Rotation.random(600, random_state=0).apply([1, 0, 0])
    meshes = [part for part in true_shapes(panda) if part.mesh]
    assert len(meshes) == 9
    for part in meshes:
        hull, surface = ConvexHull(triangles_of(part).reshape(-1, 3)), coal().BVHModelOBBRSS()
        surface.beginModel(0, 0)
        for triangle in hull.points[hull.simplices]:
            surface.addTriangle(*triangle)
        surface.endModel()
        centers, radii = spheres_of(panda, part.name)
        points = (centers[:, None] + radii[:, None, None] * ways).reshape(-1, 3)
        heights = (points @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)
        places = [pinocchio.SE3(np.eye(3), point) for point in points[heights > 0]]
        assert max(distance(surface, still, coal().Sphere(0), at) for at in places) <= 0.03


def test_the_pandas_cover_has_few_spheres():
    assert len(surroundings(public_arm("panda")).cover.radii) <= 90
