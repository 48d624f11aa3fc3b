"""The joints between two bodies of an arm, and where they put the second in the first's frame."""

import math
from typing import NamedTuple

import numpy as np
import pinocchio
from numpy.typing import NDArray

from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector


class Chain(NamedTuple):
    """A fixed placement, a joint's motion, the next placement, and so on, ending in a placement."""

    placements: NDArray[np.float64]
    """Homogeneous matrices, one more than there are joints."""
    axes: Matrix
    prismatic: NDArray[np.bool_]
    low: Vector
    high: Vector
    """The position limits, cut to one turn."""

    def box(self) -> tuple[Matrix, Matrix]:
        """All poses, as one row of middles and one of half-widths."""
        return (self.low + self.high)[None] / 2, (self.high - self.low)[None] / 2


def chain_between(arm: Arm, first: int, second: int) -> Chain:
    """From one joint of `Arm.tree` up to the nearest that carries both, and down to the other."""
    tree, limits = arm.tree, arm.settings.limits
    above_first, above_second = set(tree.supports[first]), set(tree.supports[second])
    up, down = sorted(above_first - above_second)[::-1], sorted(above_second - above_first)
    placements = [np.eye(4)]
    placements += [tree.jointPlacements[joint].inverse().homogeneous for joint in up]
    for joint in down:
        placements[-1] = placements[-1] @ tree.jointPlacements[joint].homogeneous
        placements.append(np.eye(4))
    indices = np.array(up + down, int) - 1
    motions = np.array([np.ravel(each.S) for each in tree.createData().joints[1:]])[indices]
    motions[: len(up)] *= -1
    prismatic = motions[:, :3].any(axis=1)
    low, high = (
        np.array(ends)[arm.to_tree][indices] for ends in (limits.position_min, limits.position_max)
    )
    turns = ~prismatic & (high - low >= math.tau)
    low, high = np.where(turns, -math.pi, low), np.where(turns, math.pi, high)
    return Chain(np.array(placements), motions[:, :3] + motions[:, 3:], prismatic, low, high)


def frames_along(chain: Chain, poses: Matrix) -> NDArray[np.float64]:
    """For each joint and pose, the frame that it moves in. Last comes the second body's frame."""
    frames = [np.broadcast_to(chain.placements[0], (len(poses), 4, 4))]
    for index, (axis, position) in enumerate(zip(chain.axes, poses.T[..., None], strict=True)):
        motion = np.tile(np.eye(4), (len(poses), 1, 1))
        if chain.prismatic[index]:
            motion[:, :3, 3] = position * axis
        else:
            cross, angle = pinocchio.skew(axis), position[..., None]
            motion[:, :3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)
        frames.append(frames[-1] @ motion @ chain.placements[index + 1])
    return np.array(frames)


def moved(chain: Chain, poses: Matrix, point: Vector) -> tuple[Matrix, NDArray[np.float64]]:
    """Where each pose puts a point of the second body, and for each joint, its derivative."""
    frames = frames_along(chain, poses)
    places = frames[-1, :, :3, :3] @ point + frames[-1, :, :3, 3]
    axes = np.einsum("jnab,jb->jna", frames[:-1, :, :3, :3], chain.axes)
    turning = np.cross(axes, places - frames[:-1, :, :3, 3])
    return places, np.where(chain.prismatic[:, None, None], axes, turning)


def halved(middles: Matrix, halves: Matrix, joints: NDArray[np.intp]) -> tuple[Matrix, Matrix]:
    """Boxes of poses, each cut in two across one of its joints."""
    shift = halves * np.eye(halves.shape[1])[joints] / 2
    return np.vstack([middles - shift, middles + shift]), np.tile(halves - shift, (2, 1))


def curvature(chain: Chain, points: Matrix) -> Matrix:
    """A bound on the second derivative of any of the second body's points, by each two joints."""
    index = np.arange(len(chain.axes))
    inner, outer = np.minimum.outer(index, index), np.maximum.outer(index, index)
    bound: Matrix = _levers(chain, points)[outer] * ~chain.prismatic[inner]
    return bound


def _levers(chain: Chain, points: Matrix) -> Vector:
    """A bound on how fast a unit speed of each joint moves any of the second body's points."""
    found, beyond = np.ones(len(chain.axes)), 0.0
    for index in reversed(range(len(found))):
        placement = chain.placements[index + 1]
        points = points @ placement[:3, :3].T + placement[:3, 3]
        if chain.prismatic[index]:
            beyond += max(abs(chain.low[index]), abs(chain.high[index]))
        else:
            # A turn keeps each point's foot on the axis, and its distance from that foot.
            feet = np.outer(points @ chain.axes[index], chain.axes[index])
            beyond += np.linalg.norm(points - feet, axis=1).max()
            found[index], points = beyond, feet
    return found
