"""A careless path: into each obstacle in turn, along it under its surface, and out again."""

import math
from collections.abc import Sequence

import numpy as np
import pinocchio

from raceb_ros.geometry.surroundings import Solid, surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.simulation.work import minimum_jerk

_MOST_VISITED = 8
_DEPTH, _SLIDE = 0.05, 0.15  # m under the surface, and m to each side
_SHARES = (0.3, 0.4, 0.3)  # of a visit, for going in, along and out
_RANGE = 0.9  # of each joint's, so that the obstacle stops the arm before a limit does
_ITERATIONS, _DAMPING, _LONGEST_STEP = 100, 0.01, 0.05


class Ramming:
    """Visits the obstacles nearest to the tool, each for one `sim.nominal_period`, for ever.

    The tool is the payload's frame, or else the last link.
    """

    def __init__(self, arm: Arm, start: Sequence[float]) -> None:
        settings = arm.settings
        self._arm, self._data, self._period = (
            arm,
            arm.tree.createData(),
            settings.sim.nominal_period,
        )
        last = arm.description.bodies[settings.joints.index(arm.tree.names[-1])][-1]
        self._tool = arm.tree.getFrameId(settings.payload.frame or last, pinocchio.FrameType.BODY)
        self._start, self._home = np.array(start), np.array(settings.sim.position)
        tool, _ = self._tool_at(self._home)
        strokes = [_stroke(solid, tool) for solid in surroundings(arm).solids]
        distances = [math.dist(tool, np.mean(ends, axis=0)) for ends in strokes]
        nearest = sorted(np.argsort(distances)[:_MOST_VISITED])
        self._visits = [[*map(self._reaching, strokes[index]), self._home] for index in nearest]

    def at(self, time: float) -> Matrix:
        """The positions, the velocities and the accelerations, as rows."""
        done, share = divmod(time / self._period, 1)
        poses = [self._home if done else self._start, *self._visits[int(done) % len(self._visits)]]
        leg = 0
        while leg < len(_SHARES) - 1 and share >= _SHARES[leg]:
            share, leg = share - _SHARES[leg], leg + 1
        progress = minimum_jerk(share / _SHARES[leg], _SHARES[leg] * self._period)
        motion: Matrix = np.outer(progress, poses[leg + 1] - poses[leg])
        motion[0] += poses[leg]
        return motion

    def _reaching(self, goal: Vector) -> Vector:
        """The pose that brings the tool nearest to a point, by damped least squares from home."""
        low, high = np.transpose([each.position for each in joint_limits(self._arm.settings)])
        spare = np.nan_to_num((high - low) * (1 - _RANGE) / 2, posinf=0.0)
        pose = self._home
        for _ in range(_ITERATIONS):
            tool, jacobian = self._tool_at(pose)
            step = (goal - tool) * _LONGEST_STEP / max(math.dist(goal, tool), _LONGEST_STEP)
            force = np.linalg.solve(jacobian @ jacobian.T + _DAMPING * np.eye(3), step)
            pose = np.clip(pose + force @ jacobian, low + spare, high - spare)
        return pose

    def _tool_at(self, pose: Vector) -> tuple[Vector, Matrix]:
        arm, data = self._arm, self._data
        jacobian = pinocchio.computeFrameJacobian(
            arm.tree, data, pose[arm.to_tree], self._tool, pinocchio.LOCAL_WORLD_ALIGNED
        )
        place = pinocchio.updateFramePlacement(arm.tree, data, self._tool)
        return place.translation.copy(), jacobian.reshape(6, -1)[:3, arm.from_tree]


def _stroke(solid: Solid, tool: Vector) -> tuple[Vector, Vector]:
    """Two points under the surface that faces the tool, clear of its edges if it has room."""
    local = (tool - solid.position) @ solid.rotation
    facing = np.eye(3)[np.maximum(solid.lower - local, local - solid.upper).argmax()]
    inset = np.minimum(_DEPTH + _SLIDE * (1 - facing), (solid.upper - solid.lower) / 2)
    core = np.clip(local, solid.lower + inset, solid.upper - inset)
    outward = solid.rotation @ (_unit(local - core) if solid.radius else facing)
    inside = solid.position + solid.rotation @ core + max(solid.radius - _DEPTH, 0.0) * outward
    # Round the base is the way in which an arm moves most freely.
    round_base = np.cross((0.0, 0.0, 1.0), inside)
    side = _SLIDE * _unit(round_base - (round_base @ outward) * outward)
    return inside - side, inside + side


def _unit(vector: Vector) -> Vector:
    return vector / (math.hypot(*vector) or 1.0)
