"""Which spheres are watched against which others and which obstacles, and why the rest are not."""

import itertools

import numpy as np
from numpy.typing import NDArray

from raceb_ros.arrays import Matrix
from raceb_ros.geometry.cache import cached
from raceb_ros.geometry.chain import Chain, chain_between, frames_along
from raceb_ros.geometry.clearance import distances_to, placed
from raceb_ros.geometry.cover import ROUNDING, Cell
from raceb_ros.geometry.records import Cover, Solid, Verdict
from raceb_ros.geometry.separation import Convex
from raceb_ros.geometry.verdicts import MOST_JOINTS, Question, verdicts
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.workspace import sample_poses

Verdicts = NDArray[np.int64]
_POSES = 500


class Watching:
    """Decides on what needs no proof, and asks `verdicts` about the rest."""

    def __init__(self, arm: Arm, cover: Cover, cells: list[Cell]) -> None:
        self._arm, self._cover = arm, cover
        self._sets = [Convex(cell.corners, cell.skin) for cell in cells]
        self._centers = np.array([placed(arm, cover, pose) for pose in sample_poses(arm, _POSES)])
        self._padding = arm.settings.collision.padding
        owners = list(zip(cover.joints.tolist(), cover.links, strict=True))
        self._links = [
            (joint, name, slice(start := owners.index((joint, name)), start + len(list(spheres))))
            for (joint, name), spheres in itertools.groupby(owners)
        ]

    def against_itself(self) -> Verdicts:
        """For each two spheres, the lower index first."""
        radii, asked = self._cover.radii, []
        found = np.full((len(radii), len(radii)), Verdict.NOT_ASKED, np.int64)
        if not self._arm.settings.collision.self:
            return found
        for (inner, _, rows), (outer, _, columns) in itertools.combinations(self._links, 2):
            if inner == outer:
                continue
            chain = chain_between(self._arm, inner, outer)
            found[rows, columns] = Verdict.NEIGHBOURS if len(chain.axes) == 1 else Verdict.WATCHED
            if 1 < len(chain.axes) <= MOST_JOINTS:
                apart = self._centers[:, rows, None] - self._centers[:, None, columns]
                gaps = np.linalg.norm(apart, axis=-1) - radii[rows, None] - radii[columns]
                stuck = (gaps <= self._padding).all(axis=0)
                question = Question(self._sets[rows], self._sets[columns], chain, stuck, True)
                asked.append(((rows, columns), question))
        return self._answered(found, asked)

    def against(self, solids: tuple[Solid, ...]) -> Verdicts:
        """For each sphere and solid."""
        found, asked = np.full((len(solids), len(self._sets)), Verdict.WATCHED, np.int64), []
        for joint, name, spheres in self._links:
            chain = chain_between(self._arm, 0, joint)
            for index, solid in enumerate(solids):
                if name in self._arm.settings.obstacles[index].ignore:
                    found[index, spheres] = Verdict.IGNORED
                elif _keeps_its_distance(chain, solid):
                    found[index, spheres] = Verdict.STILL
                elif len(chain.axes) <= MOST_JOINTS:
                    distances, _ = distances_to(solid, self._centers[:, spheres])
                    gaps = distances - self._cover.radii[spheres]
                    stuck = gaps.max(axis=0) <= self._padding
                    sets, first = self._sets[spheres], len(chain.axes) == 1
                    question = Question([_as_set(solid)], sets, chain, stuck[None], first)
                    asked.append(((slice(index, index + 1), spheres), question))
        return np.ascontiguousarray(self._answered(found, asked).T)

    def _answered(
        self, found: Verdicts, asked: list[tuple[tuple[slice, slice], Question]]
    ) -> Verdicts:
        answers = cached(verdicts, [question for _, question in asked], self._padding)
        for (block, _), answer in zip(asked, answers, strict=True):
            found[block] = answer
        return found


def _keeps_its_distance(chain: Chain, solid: Solid) -> bool:
    """True of the ground, and of joints that turn about a plane's normal or slide along it."""
    if not len(chain.axes) or np.isfinite(solid.lower).all():
        return not len(chain.axes)
    turns = frames_along(chain, chain.low[None])[:-1, 0, :3, :3]
    axes: Matrix = np.einsum("jab,jb->ja", turns, chain.axes) @ solid.rotation
    tilts = np.where(chain.prismatic, np.abs(axes[:, 2]), np.hypot(axes[:, 0], axes[:, 1]))
    return bool((tilts < ROUNDING).all())


def _as_set(solid: Solid) -> Convex:
    if not np.isfinite(solid.lower).all():
        return Convex(solid.position[None], 0.0, solid.rotation[:, 2])
    corners = np.array(list(itertools.product(*zip(solid.lower, solid.upper, strict=True))))
    return Convex(corners @ solid.rotation.T + solid.position, solid.radius)
