"""Whether an arm touches an obstacle or itself, as coal judges the URDF's own collision meshes."""

import itertools
from collections.abc import Iterable
from pathlib import Path

import coal
import numpy as np
import pinocchio

from raceb_ros.models.urdf.source import urdf_path
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings

_SOLIDS = {"box": coal.Box, "sphere": coal.Sphere, "capsule": coal.Capsule}


class Contacts:
    """It knows nothing of the cover. Links are judged from two joints apart, with the payload."""

    def __init__(self, settings: Settings) -> None:
        path = urdf_path(settings.urdf) or Path()
        whole = pinocchio.buildModelFromUrdf(str(path))
        folders = [str(folder) for folder in path.parents if folder.name == "share"]
        shapes = pinocchio.buildGeomFromUrdf(
            whole, str(path), pinocchio.GeometryType.COLLISION, package_dirs=folders
        )
        locked = [k for k in range(1, whole.njoints) if whole.names[k] not in settings.joints]
        self._model, self._shapes = model, shapes = pinocchio.buildReducedModel(
            whole, shapes, locked, pinocchio.neutral(whole)
        )
        frame = model.frames[model.getFrameId(settings.payload.frame, pinocchio.FrameType.BODY)]
        self._add(
            "payload", frame.parentJoint, frame.placement, coal.Sphere(settings.payload.radius)
        )
        joints = [each.parentJoint for each in shapes.geometryObjects]
        self._first_obstacle = len(joints)
        pairs = [
            (one, other)
            for one, other in itertools.combinations(range(len(joints)), 2)
            if settings.collision.self and abs(joints[one] - joints[other]) >= 2
        ]
        for each in settings.obstacles:
            place = pinocchio.SE3(pinocchio.rpy.rpyToMatrix(*each.rpy), np.array(each.position))
            if each.shape == "plane":
                solid, place = (
                    coal.Box(9, 9, 1),
                    place * pinocchio.XYZQUATToSE3([0, 0, -0.5, 0, 0, 0, 1]),
                )
            else:
                solid = _SOLIDS[each.shape](*each.size)
            index = self._add(each.name, 0, place, solid)
            pairs += [(link, index) for link, joint in enumerate(joints) if joint]
        for pair in pairs:
            shapes.addCollisionPair(pinocchio.CollisionPair(*pair))
        self._data, self._placed = model.createData(), shapes.createData()

    def first(self, poses: Iterable[Vector]) -> str:
        """The names of the first two that touch in these poses, or nothing."""
        for pose in poses:
            if pinocchio.computeCollisions(
                self._model, self._data, self._shapes, self._placed, np.asarray(pose), True
            ):
                touching = [each.isCollision() for each in self._placed.collisionResults]
                pair = self._shapes.collisionPairs[touching.index(True)]
                names = (self._shapes.geometryObjects[k].name for k in (pair.first, pair.second))
                return " and ".join(names)
        return ""

    def distance(self, pose: Vector) -> float:
        """The least between a link and an obstacle."""
        pinocchio.updateGeometryPlacements(
            self._model, self._data, self._shapes, self._placed, pose
        )
        return min(
            pinocchio.computeDistance(self._shapes, self._placed, index).min_distance
            for index, pair in enumerate(self._shapes.collisionPairs)
            if pair.second >= self._first_obstacle
        )

    def _add(self, name: str, joint: int, place: pinocchio.SE3, solid: object) -> int:
        return self._shapes.addGeometryObject(pinocchio.GeometryObject(name, joint, place, solid))
