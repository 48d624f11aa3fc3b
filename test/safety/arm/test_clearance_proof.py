"""What a proven command promises of a gap, with spheres that are placed by chance."""

import math
import random

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

import coal
import pinocchio

from benchmark.adversaries.arm import random_theta
from raceb_ros.geometry.surroundings import Cover, Solid, Surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm import sweep
from raceb_ros.safety.arm.near import MOST
from raceb_ros.safety.arm.space import gap
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.sets import Box
from raceb_ros.simulation.arm_plant import ArmPlant
from support.chains import ELBOW, SLIDE, TURN, chain, edge, proves

NOISE = {"disturbance": 0.5, "position_noise": 1e-3, "velocity_noise": 0.01}


def spheres(joints, centers, solids=(), radius=0.0):
    """Each is kept from every solid. With no solid, the two are kept from each other."""
    count = len(joints)
    cover = Cover(np.array(joints), np.array(centers, float), np.full(count, radius), ("",) * count)
    pairs = np.zeros((0, 2), int) if solids else np.array([[0, 1]])
    return Surroundings(cover, tuple(solids), np.ones((count, len(solids)), bool), pairs, 0.0)


def wall(x, facing=-1):
    """The solid beyond this x."""
    turn = pinocchio.rpy.rpyToMatrix(0, facing * math.pi / 2, 0)
    endless = np.full(3, math.inf)
    return Solid("", np.array([x, 0, 0.0]), turn, -endless, np.array([*endless[:2], 0]), 0.0)


def random_solid(chance, position):
    """A box, a ball, a capsule or a plane, and the same as coal has it."""
    turn, size = pinocchio.rpy.rpyToMatrix(chance.uniform(-3, 3, 3)), chance.uniform(0.002, 0.1, 3)
    kinds = [
        (size, 0.0, coal.Box(*2 * size)),
        (0 * size, size[0], coal.Sphere(size[0])),
        (size * [0, 0, 1], size[0], coal.Capsule(size[0], 2 * size[2])),
        (np.full(3, math.inf), 0.0, coal.Halfspace(np.array([0, 0, 1.0]), 0)),
    ]
    half, radius, shape = kinds[chance.integers(4)]
    upper = np.array([*half[:2], 0]) if np.isinf(half).all() else half
    return Solid("", position, turn, -half, upper, radius), shape


def centers(model, cover, position):
    data = model.tree.createData()
    pinocchio.forwardKinematics(model.tree, data, position)
    return np.array([data.oMi[int(k)].act(at) for k, at in zip(*cover[:2], strict=True)])


def distance_by_coal(solid, shape, point):
    places = coal.Transform3s(solid.rotation, solid.position), coal.Transform3s(np.eye(3), point)
    request, result = coal.DistanceRequest(), coal.DistanceResult()
    return coal.distance(shape, places[0], coal.Sphere(1e-3), places[1], request, result) + 1e-3


class Encounter:
    """A random arm at speed, with one sphere that nears a solid or another of its spheres."""

    def __init__(self, seed):
        self.chance = chance = np.random.default_rng(seed)
        changes = {"bounds": {"stamp": 1e-9, "delay": 0.004}, "friction.coulomb": 0}
        self.model = model = Arm(random_arm(seed, changes))
        count = model.tree.nv
        self.state = chance.uniform(-1, 1, (2, count)) * [[0.3], [1.5]]
        self.world = spheres([chance.integers(count), count], chance.uniform(-0.3, 0.3, (2, 3)))
        self.solid = None
        if seed % 3:
            own = spheres([count], self.world.cover.centers[1:]).cover
            while not self.solid or self.gap(self.state[0]) < 0.05:
                near = centers(model, own, self.state[0])[0] + chance.uniform(-0.2, 0.2, 3)
                self.solid = random_solid(chance, near)
                self.world = spheres(*own[:2], self.solid[:1])
        self.stages = Stages(model, self.world)

    def gap(self, position):
        points = centers(self.model, self.world.cover, position)
        if self.solid:
            return distance_by_coal(*self.solid, points[0])
        return np.linalg.norm(points[0] - points[1])

    def closing(self):
        position, steps = self.state[0], 1e-5 * np.eye(len(self.state[0]))
        return np.array([self.gap(position - x) - self.gap(position + x) for x in steps]) / 2e-5

    def start(self, radius=0.0):
        """Give the first shape of the pair this radius, and pose a tick."""
        space = self.stages.scene.space
        space.shapes["radius"][[space.pairs[0].first, space.groups[0].first]] = radius
        self.stages.start_at(*self.state[:, self.model.from_tree])


@pytest.mark.parametrize("seed", range(36))
def test_proven_torques_keep_a_gap_open_with_no_help_from_the_barriers(seed):
    """Swell a sphere until the proof only just holds, and then do the worst."""
    case = Encounter(seed)
    model, stages, closing = case.model, case.stages, case.closing()
    case.state[1] *= np.sign(closing @ case.state[1]) * (-0.1 if seed % 4 == 0 else 1)
    theta, order = random_theta(model, random.Random(seed)), model.from_tree
    if seed % 2:
        stages.rely_on(Box(theta, theta))
    case.start()
    reference, bounds = stages.scene.tube.reference, model.settings.bounds
    push = closing / np.abs(reference.mobility @ closing).max()
    torques, width = [reference.bias + size * push for size in (60, 20)], case.gap(case.state[0])

    def holds(share):
        case.start(share * width)
        return proves(stages, *case.state[:, order], *torques)

    radius = edge(holds) * width
    noise = np.sign(closing)[order] * [bounds.position_noise, bounds.velocity_noise]
    shove = np.sign(reference.mobility @ closing)[order] * bounds.disturbance
    plant = ArmPlant(model, theta, (case.state[:, order] + noise).ravel(), lambda *_: shove)
    for torque, time in zip(torques, (0.004, 0.002), strict=True):
        plant.advance(torque[order], 0.0, time)
    least = min(case.gap(np.array(each)[: len(closing)][model.to_tree]) for each in plant.visited)
    assert least >= radius
    assert least - radius < 0.003


@pytest.mark.parametrize("side", [1, -1])
def test_proof_is_exactly_its_inequalities(side):
    """On a 1 kg slide q̈ is u + d. The earlier command may act in two of the four slices."""
    bounds, h = NOISE | {"period": 0.0016, "delay": 0.0014}, 0.00075
    world = spheres([1], [[0, 0, 0]], [wall(2 * side, -side)], 0.3)._replace(padding=0.2)
    stages = Stages(chain([SLIDE], {"bounds": bounds, "limits.effort": 100}), world)

    def holds(*values):
        return proves(stages, *side * np.array(values)[:, None])

    for beyond in (-1e-8, 1e-8):
        inside, near = beyond < 0, 1.5 - 1e-3 + beyond
        assert holds(near, -2, 10, 10) == inside
        assert holds(near - 4 * h * 2.01 - 8.5 * h * h * 10.5, 2, 10, 10) == inside
        assert holds(near - 4 * h * 2.01 - h * h * (6 * 40.5 + 2.5 * 10.5), 2, 40, 10) == inside
        assert holds(near - h * 0.02, 0.01, -90, -90) == inside


def test_a_swing_that_only_curves_into_a_wall_is_not_proven():
    """In the middle of the horizon the sphere moves along the wall, and is farthest from it."""
    model, angle = chain([TURN], {"bounds.period": 0.02}), 4 * 0.01

    def holds(x):
        stages = Stages(model, spheres([1], [[1, 0, 0]], [wall(x, 1)]))
        return proves(stages, [-angle], [4], [0], [0])

    assert not holds(math.cos(angle))
    assert holds(math.cos(1.1 * angle))


def test_every_pair_is_proven_although_only_a_few_get_a_row():
    """Many walls are close behind the slide, and take every row. It is thrown at one ahead."""
    behind = [wall(-1e-3 - 1e-6 * index, 1) for index in range(2 * MOST)]
    model = chain([SLIDE], {"limits.effort": 1000})
    stages = Stages(model, spheres([1], [[0, 0, 0]], [*behind, wall(1.5e-3)]))
    assert proves(stages, [0], [0], [0], [500])
    assert not proves(stages, [0], [0], [0], [1000])
    near = stages.scene.near
    assert near.book[0].culprit == 2 * MOST
    assert sorted(near.pairs["index"]) == list(range(MOST))


@pytest.mark.parametrize("seed", range(30))
def test_a_near_pair_has_the_gap_the_direction_and_the_curving_of_the_true_one(seed):
    case = Encounter(seed)
    scene, time = case.stages.scene, 1e-3
    case.start()
    case.state[0] = middle = scene.tube.reference.pose.copy()
    width, closing = case.gap(middle), case.closing()
    assert gap(scene.space, scene.space.pairs[0])[0] == pytest.approx(width, abs=1e-7)

    before, after = (case.gap(middle + way * time * case.state[1]) for way in (-1, 1))
    curving = (2 * width - before - after) / time**2
    case.state[0] = middle - case.state[1] * scene.model.horizon / 2
    case.start(width + 1e-3)
    assert scene.near.book[0].culprit == 0
    assert scene.near.directions[0] == pytest.approx(closing, abs=1e-4)
    assert scene.near.pairs[0].curving >= curving - 1e-3
    assert case.solid or scene.near.pairs[0].curving == pytest.approx(curving, abs=1e-3)


def departures(model, world, middle, strays):
    """The bounds on the last sphere's travel and bend, and the truth at the corners ``strays``."""
    stages, most = Stages(model, world), np.abs(strays).max(axis=0)
    stages.start_at(middle[model.from_tree], 0 * middle)
    sweeps, shape = stages.scene.near.sweeps, stages.scene.space.shapes[len(world.cover.radii) - 1]
    sweeps["stray"][:-1] = most[:, None]
    sweep.spread(stages.scene.model, sweeps)

    def at(step):
        return centers(model, world.cover, middle + step)[-1]

    moved = np.array([at(each) - at(0) for each in strays])
    first_order = np.array([at(1e-6 * each) - at(-1e-6 * each) for each in strays]) / 2e-6
    truth = np.linalg.norm([moved, moved - first_order], axis=2).max(axis=1)
    return np.array([sweep.travel(sweeps, shape), sweep.bend(sweeps, shape)]), truth


@pytest.mark.parametrize("seed", range(30))
def test_no_point_travels_or_bends_further_than_its_bound(seed):
    case = Encounter(seed)
    count, chance = case.model.tree.nv, case.chance
    strays = chance.choice([-1, 1], (40, count)) * 10 ** chance.uniform(-2, 0, count)
    bounds, truth = departures(case.model, case.world, case.state[0], strays)
    assert (truth <= bounds + 1e-9).all()


@pytest.mark.parametrize(
    ("joints", "stray"), [([TURN, ELBOW, ELBOW], [0.01] * 3), ([TURN, SLIDE], [0.001, 0.5])]
)
def test_simple_arms_come_close_to_those_bounds(joints, stray):
    point = [1, 0, 0] if ELBOW in joints else [0, 0, 0]
    world = spheres([len(joints)], [point], [wall(9)])
    bounds, truth = departures(chain(joints, {}), world, np.zeros(len(joints)), np.array([stray]))
    assert (0.99 * bounds < truth).all()
    assert (truth <= bounds + 1e-9).all()
