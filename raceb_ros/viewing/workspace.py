"""An arm among its obstacles, in the frame of its root link: with its cover and nearest pair."""

import math
import textwrap
from collections.abc import Iterator

import numpy as np
import pinocchio

from raceb_ros.geometry.clearance import Nearest, nearest
from raceb_ros.geometry.records import PAYLOAD
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.geometry.true_shapes import Part, true_shapes
from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.description import root_link
from raceb_ros.models.urdf.source import read_urdf
from raceb_ros.numerics.arrays import Vector
from raceb_ros.text import plain
from raceb_ros.viewing import shapes
from raceb_ros.viewing.bodies import Body
from raceb_ros.viewing.obstacles import obstacle_bodies
from raceb_ros.viewing.shapes import Colour
from raceb_ros.viewing.snapshot import Snapshot
from raceb_ros.viewing.verdict import verdict

_COVER_OPACITY = 0.2
_LETTERS, _DOT = 0.045, 0.02  # As shares of the arm's reach.
_SMALLEST = 1e-4  # RViz warns of a size of zero.


class Workspace:
    """Turns snapshots into bodies. Raises if the URDF's shapes cannot be read."""

    def __init__(self, arm: Arm) -> None:
        self._arm, self._data = arm, arm.tree.createData()
        self._around = around = surroundings(arm)
        self.frame = root_link(read_urdf(arm.description.text)[0])
        self._parts = [(part, _body_of(part)) for part in true_shapes(arm)]
        self._reach = reach = _reach(arm)
        self._solids = [obstacle_bodies(each, shapes.BLUE, reach) for each in around.solids]

    def nearest(self, snapshot: Snapshot) -> Nearest | None:
        """The cover and its nearest pair, if the position is fresh."""
        if snapshot.position is None or "position" in snapshot.stale:
            return None
        return nearest(self._arm, self._around, np.array(snapshot.position))

    def clearance(self, found: Nearest | None) -> list[float]:
        """The nearest pair's distance and the padding, or nothing if there is no such pair."""
        padding = self._around.padding
        return [found.clearance + padding, padding] if found and len(found.points) else []

    def draw(self, snapshot: Snapshot, found: Nearest | None) -> dict[str, list[Body]]:
        """The bodies by group. Without a fresh position, the arm stays where it was, uncovered."""
        colour, _, headline, reason = verdict(snapshot, self._arm.settings.filter.shadow)
        lines = textwrap.wrap(plain(reason, 1000), 70, max_lines=3)
        status = [self._text(headline, self._row(0), colour, 1.3)]
        status += [self._text(words, self._row(1.3 + row)) for row, words in enumerate(lines)]
        return {
            "obstacles": [body for bodies in self._solids for body in bodies],
            "arm": [] if snapshot.position is None else self._links(np.array(snapshot.position)),
            "cover": self._cover(found, colour) if found else [],
            "nearest": list(self._pair(found)) if found else [],
            "status": status,
        }

    def _links(self, position: Vector) -> list[Body]:
        pinocchio.forwardKinematics(self._arm.tree, self._data, position[self._arm.to_tree])
        bodies = []
        for part, body in self._parts:
            pose = pinocchio.SE3ToXYZQUATtuple(self._data.oMi[part.joint] * part.placement)
            bodies.append(body._replace(position=pose[:3], turn=pose[3:]))
        return bodies

    def _cover(self, found: Nearest, colour: Colour) -> list[Body]:
        spheres = zip(found.centers.tolist(), self._around.cover.radii.tolist(), strict=True)
        return [
            Body("sphere", tuple(center), (2 * radius,) * 3, colour, _COVER_OPACITY)
            for center, radius in spheres
            if radius > 0
        ]

    def _pair(self, found: Nearest) -> Iterator[Body]:
        """A dot on each surface, a rod between them, and their names and distance."""
        if not (clearance := self.clearance(found)):
            return
        colour, dot = shapes.WHITE if found.clearance >= 0 else shapes.RED, _DOT * self._reach
        for point in found.points.tolist():
            yield Body("sphere", tuple(point), (dot, dot, dot), colour)
        middle, span = found.points.mean(axis=0), found.points[1] - found.points[0]
        if (length := math.hypot(*span)) > _SMALLEST:
            turn = pinocchio.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), span).coeffs()
            size = dot / 3, dot / 3, length
            yield Body("cylinder", tuple(middle.tolist()), size, colour, 1.0, tuple(turn.tolist()))
        first, second = (plain(name, 40) for name in found.names)
        yield self._text(f"{first} to {second}: {clearance[0]:.3f} m", self._row(-1.3), colour)

    def _row(self, row: float) -> tuple[float, float, float]:
        """Above the arm, where no link hides the words."""
        return 0.0, 0.0, self._reach * (1.15 - 1.15 * _LETTERS * row)

    def _text(
        self, words: str, at: tuple[float, ...], colour: Colour = shapes.WHITE, scale: float = 1.0
    ) -> Body:
        size = (scale * _LETTERS * self._reach,) * 3
        return Body("text", at, size, colour, text=shapes.spelled(words))


def _body_of(part: Part) -> Body:
    """Its size and colour, before it is placed."""
    shape, colour = part.shape, shapes.PURPLE if part.name == PAYLOAD else shapes.GREY
    if part.mesh:
        return Body("mesh", (), part.scale, colour, text=f"file://{part.mesh}")
    if hasattr(shape, "halfSide"):
        body = Body("box", (), tuple(2 * shape.halfSide), colour)
    elif hasattr(shape, "halfLength"):
        body = Body("cylinder", (), (2 * shape.radius,) * 2 + (2 * shape.halfLength,), colour)
    else:
        body = Body("sphere", (), (2 * shape.radius,) * 3, colour)
    return body._replace(size=tuple(max(float(side), _SMALLEST) for side in body.size))


def _reach(arm: Arm) -> float:
    """The longest way from the root, through the joints at zero, to the edge of the cover."""
    tree, cover = arm.tree, surroundings(arm).cover
    steps = np.array([math.hypot(*each.translation) for each in tree.jointPlacements])
    ways = np.array([steps[list(chain)].sum() for chain in tree.supports])
    return float((ways[cover.joints] + np.linalg.norm(cover.centers, axis=1) + cover.radii).max())
