"""Ruling on each pair of links, and each link and obstacle. The near ones go to `answers`."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from raceb_ros.geometry.cache import cached
from raceb_ros.geometry.chain import Chain, chain_between, frames_along
from raceb_ros.geometry.cover import ROUNDING, Cell, Covered
from raceb_ros.geometry.records import Solid, Verdict
from raceb_ros.geometry.separation import Convex
from raceb_ros.geometry.verdicts import Question, answers
from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.elements import link_at
from raceb_ros.numerics.arrays import Matrix, Vector

_MOST_JOINTS = 3
"""Proofs are tried over chains of up to this many joints. Longer ones are watched in full."""


class Ruling(NamedTuple):
    """On a link, and an earlier link or an obstacle. Each is given by its index."""

    link: int
    other: int
    obstacle: bool
    verdict: Verdict
    spheres: NDArray[np.float64]
    """For each cell of the other and of the link: the centre and radius to watch, or NaN.

    That is the link's sphere or a core. A negative radius comes off the other's sphere.
    """


_Case = tuple[int, int, bool, Verdict | Question]


def rulings(
    arm: Arm, robot: Element, links: list[Covered], solids: tuple[Solid, ...]
) -> list[Ruling]:
    """None is made on links that one joint carries, nor on any two without `collision.self`."""
    # Apart, so that a moved obstacle leaves the links' own answers in the cache.
    outer = _answered(arm, links, list(_against_obstacles(arm, links, solids)))
    if not arm.settings.collision.self:
        return outer
    return outer + _answered(arm, links, list(_against_itself(arm, robot, links)))


def _answered(arm: Arm, links: list[Covered], cases: list[_Case]) -> list[Ruling]:
    questions = [case for *_, case in cases if isinstance(case, Question)]
    verdicts, *allowed = cached(answers, questions, arm.settings.collision.padding)
    answered, found = zip(verdicts, allowed, strict=True), []
    for link, other, obstacle, case in cases:
        if isinstance(case, Question):
            verdict, spheres = next(answered)
        else:
            own = np.array([[*cell.center, cell.radius] for cell in links[link].cells])
            own = own if case == Verdict.WATCHED else np.full_like(own, np.nan)
            verdict, spheres = (
                case,
                np.tile(own, (1 if obstacle else len(links[other].cells), 1, 1)),
            )
        found.append(Ruling(link, other, obstacle, Verdict(int(verdict)), spheres))
    return found


def _against_itself(arm: Arm, robot: Element, links: list[Covered]) -> Iterator[_Case]:
    joined = {(link_at(each, "parent"), link_at(each, "child")) for each in robot.findall("joint")}
    for (other, inner), (link, outer) in itertools.combinations(enumerate(links), 2):
        if inner.link.joint == outer.link.joint:
            continue
        chain = chain_between(arm, inner.link.joint, outer.link.joint)
        if (inner.link.name, outer.link.name) in joined:
            yield link, other, False, Verdict.NEIGHBOURS
        elif len(chain.axes) > _MOST_JOINTS:
            yield link, other, False, Verdict.WATCHED
        else:
            sets = [Convex(cell.corners, cell.skin) for cell in inner.cells]
            spheres = list(map(_sphere_of, inner.cells))
            yield link, other, False, Question(sets, spheres, outer.cells, chain, False)


def _against_obstacles(
    arm: Arm, links: list[Covered], solids: tuple[Solid, ...]
) -> Iterator[_Case]:
    for link, (shapes, cells) in enumerate(links):
        chain = chain_between(arm, 0, shapes.joint)
        for other, solid in enumerate(solids):
            if shapes.name in arm.settings.obstacles[other].ignore:
                yield link, other, True, Verdict.IGNORED
            elif _keeps_its_distance(chain, solid):
                yield link, other, True, Verdict.STILL
            elif _glides_over(chain, cells, solid, arm.settings.collision.padding):
                yield link, other, True, Verdict.APART
            elif len(chain.axes) > _MOST_JOINTS:
                yield link, other, True, Verdict.WATCHED
            else:
                yield link, other, True, Question([_as_set(solid)], [solid], cells, chain, True)


def _keeps_its_distance(chain: Chain, solid: Solid) -> bool:
    """True of the ground, and of joints that turn about a plane's normal or slide along it."""
    if not len(chain.axes) or np.isfinite(solid.lower).all():
        return not len(chain.axes)
    return _keeps_its_height(chain, solid.rotation[:, 2])


def _glides_over(chain: Chain, cells: list[Cell], solid: Solid, padding: float) -> bool:
    """Whether the link stays beyond one face of the obstacle, as a planar arm over a table does."""
    for axis, normal in enumerate(solid.rotation.T):
        if _keeps_its_height(chain, normal):
            frame = frames_along(chain, chain.low[None])[-1, 0]
            corners = np.vstack([cell.corners for cell in cells]) @ frame[:3, :3].T + frame[:3, 3]
            heights = (corners - solid.position) @ normal
            beyond = max(heights.min() - solid.upper[axis], solid.lower[axis] - heights.max())
            if beyond > max(cell.skin for cell in cells) + solid.radius + padding:
                return True
    return False


def _keeps_its_height(chain: Chain, normal: Vector) -> bool:
    turns = frames_along(chain, chain.low[None])[:-1, 0, :3, :3]
    axes: Matrix = np.einsum("jab,jb->ja", turns, chain.axes)
    across = np.linalg.norm(np.cross(axes, normal), axis=1)
    return bool((np.where(chain.prismatic, np.abs(axes @ normal), across) < ROUNDING).all())


def _as_set(solid: Solid) -> Convex:
    if not np.isfinite(solid.lower).all():
        return Convex(solid.position[None], 0.0, solid.rotation[:, 2])
    corners = np.array(list(itertools.product(*zip(solid.lower, solid.upper, strict=True))))
    return Convex(corners @ solid.rotation.T + solid.position, solid.radius)


def _sphere_of(cell: Cell) -> Solid:
    return Solid("", cell.center, np.eye(3), np.zeros(3), np.zeros(3), cell.radius)
