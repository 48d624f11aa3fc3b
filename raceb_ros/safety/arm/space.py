"""The cover's spheres and the obstacles at the reference pose, and the gaps between them.

It follows docs/theory.md, "Clearances".
"""

from itertools import groupby
from math import inf
from typing import NamedTuple

import numpy as np
import pinocchio

from raceb_ros.geometry.records import PAYLOAD, Surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.algebra import TRIPLE, Triple, add, cross, dot, get, length, put
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.links import GROUND, ZERO, turned
from raceb_ros.safety.arm.model import Model
from raceb_ros.text import plain


class Space(NamedTuple):
    """Arrays that compiled code reads and writes. With no surroundings, all are empty."""

    shapes: Table
    """The cover's spheres, the obstacles, and then a sphere around each link's spheres."""
    pairs: Table
    """Two shapes to keep apart. The ``first`` is a sphere."""
    groups: Table
    """A pair that holds the ``pairs`` from ``start`` to ``stop``, so one gap can rule out all."""
    padding: float


def build_space(arm: Arm, model: Model, surroundings: Surroundings | None) -> Space:
    """Tables for these surroundings."""
    cover = surroundings.cover if surroundings else None
    count, solids = len(cover.radii) if cover else 0, surroundings.solids if surroundings else ()
    first_hull = count + len(solids)
    shapes = table(
        first_hull + (arm.tree.njoints if count else 0),
        link=int, radius=float, own_lever=TRIPLE, reach=float,  # The lever's length.
        solid=bool, axes=(float, (3, 3)), lower=TRIPLE, upper=TRIPLE,  # An obstacle's box.
        # `place` writes the rest, in the ground's axes.
        lever=TRIPLE, center=TRIPLE, velocity=TRIPLE,
    )  # fmt: skip
    shapes["link"], wanted = GROUND, []
    if surroundings and cover and count:
        _write_spheres(arm, surroundings, shapes[:count], shapes[first_hull:])
        for shape, solid in zip(shapes[count:first_hull], solids, strict=True):
            shape.solid, shape.own_lever, shape.axes = True, solid.position, solid.rotation.T
            shape.lower, shape.upper, shape.radius = solid.lower, solid.upper, solid.radius
        holder = np.r_[first_hull + cover.joints, count:first_hull].tolist()
        outer = np.add(np.argwhere(surroundings.watched), (0, count))
        every = np.r_[surroundings.pairs[:, ::-1], outer]
        wanted = sorted((holder[one], holder[other], one, other) for one, other in every.tolist())
    shapes["reach"] = np.linalg.norm(shapes["own_lever"], axis=1) * ~shapes["solid"]

    pairs = table(len(wanted), first=int, second=int)
    pairs[:] = [each[2:] for each in wanted]
    sizes = [(key, len(list(members))) for key, members in groupby(wanted, lambda each: each[:2])]
    groups, start = table(len(sizes), first=int, second=int, start=int, stop=int, top=float), 0
    for index, ((first, second), size) in enumerate(sizes):
        top = _top_speed(model, shapes[first], shapes[second])
        groups[index], start = (first, second, start, start + size, top), start + size
    return Space(shapes, pairs, groups, surroundings.padding if surroundings else 0.0)


def shape_names(surroundings: Surroundings) -> list[str]:
    """What to call each sphere and each obstacle in a message."""
    links = surroundings.cover.links
    names = ["the payload" if link == PAYLOAD else f'link "{plain(link)}"' for link in links]
    return names + [f'obstacle "{plain(solid.name)}"' for solid in surroundings.solids]


def _write_spheres(arm: Arm, surroundings: Surroundings, spheres: Table, hulls: Table) -> None:
    cover, data = surroundings.cover, arm.tree.createData()
    pinocchio.forwardKinematics(arm.tree, data, np.zeros(arm.tree.nv))
    spheres["link"], spheres["radius"] = cover.joints - 1, cover.radii
    for joint in np.unique(cover.joints).tolist():
        own, hull = cover.joints == joint, hulls[joint]
        spheres["own_lever"][own] = levers = cover.centers[own] @ data.oMi[joint].rotation.T
        hull.link, hull.own_lever = joint - 1, (levers.min(axis=0) + levers.max(axis=0)) / 2
        hull.radius = (np.linalg.norm(levers - hull.own_lever, axis=1) + cover.radii[own]).max()


def _top_speed(model: Model, first: Record, second: Record) -> float:
    """Roughly, the most that the joints between two shapes can move one against the other."""
    chains = []
    for shape in (first, second):
        k, lever, chain = shape.link, shape.reach + shape.radius, {}
        while k != GROUND:
            link = model.links[k]
            chain[k] = model.joints[k].speed_limit.min() * (lever if link.revolute else 1.0)
            slide = 0.0 if link.revolute else np.abs(model.joints[k].position_limit).max()
            k, lever = link.parent, lever + np.linalg.norm(link.own_offset) + slide
        chains.append(chain)
    speeds = chains[0] | chains[1]
    return float(sum(speeds[k] for k in chains[0].keys() ^ chains[1].keys()))


@compiled
def place(model: Model, twists: Table, space: Space) -> None:
    """Follow the links, which must be placed. ``twists`` are theirs at the measured velocity."""
    for shape in space.shapes:
        link, twist = model.links[shape.link], twists[shape.link]
        lever = turned(link.frame, shape.own_lever)
        put(shape.lever, lever)
        put(shape.center, add(get(link.origin), lever, 1.0))
        put(shape.velocity, add(get(twist.moving), cross(get(twist.turning), lever), 1.0))


@compiled
def gap(space: Space, pair: Record) -> tuple[float, Triple]:
    """The distance less the padding, and the unit normal that points at the first shape."""
    first, second = space.shapes[pair.first], space.shapes[pair.second]
    apart = add(get(first.center), get(second.center), -1.0)
    if second.solid:
        distance, normal = _from_box(second, apart)
    else:
        distance = length(apart)
        normal = add(ZERO, apart, 1 / distance) if distance > 0 else (0.0, 0.0, 1.0)
    return distance - first.radius - second.radius - space.padding, normal


@compiled
def find_closing(model: Model, space: Space, pair: Record, normal: Triple, out: Vector) -> None:
    """Write how fast a unit speed of each joint closes the gap along its normal."""
    for k in range(len(out)):
        out[k] = 0.0
    for index, sign in ((pair.first, -1.0), (pair.second, 1.0)):
        shape = space.shapes[index]
        k = shape.link
        while k != GROUND:
            link = model.links[k]
            velocity = get(link.axis)
            if link.revolute:
                velocity = cross(velocity, add(get(shape.center), get(link.origin), -1.0))
            out[k] += sign * dot(normal, velocity)
            k = link.parent


@compiled
def _from_box(box: Record, point: Triple) -> tuple[float, Triple]:
    """From inside, the distance is negative, and the way out is through the nearest face."""
    outside, depth, way_out = ZERO, inf, ZERO
    for i in range(3):
        axis = get(box.axes[i])
        along = dot(axis, point)
        above, below = along - box.upper[i], box.lower[i] - along
        beyond, sign = (above, 1.0) if above >= below else (below, -1.0)
        if beyond > 0:
            outside = add(outside, axis, sign * beyond)
        elif -beyond < depth:
            depth, way_out = -beyond, add(ZERO, axis, sign)
    distance = length(outside)
    if distance > 0:
        return distance, add(ZERO, outside, 1 / distance)
    return -depth, way_out
