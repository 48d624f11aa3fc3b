"""How much each instant adds to what the others show, and the blocks that judge each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from raceb_ros.calibration.motion import Motion
from raceb_ros.calibration.regression import ROW_STEP, Rows
from raceb_ros.numerics.arrays import Matrix, Vector

FOLDS = 5

# What a model misses is no white noise: it comes back whenever the state does. So instants count
# as one observation if they are this near in time, or this near in their state.
_SAME_TIME = 0.4  # s
_SAME_STATE = 0.3  # rad, over all joints
_VELOCITY_AS_ANGLE = 0.3  # s
_METRES_AS_ANGLE = 3.0  # rad/m, as at the end of a link.
_MOST_LANDMARKS = 3000


class Folds(NamedTuple):
    """One entry for each instant of the rows."""

    weight: Vector
    """The share of one independent observation that it holds."""
    fold: NDArray[np.int64]
    """Its block of time. A path that is repeated stays in the block of its first pass."""

    def of_cells(self, rows: Rows, count: int) -> NDArray[np.int64]:
        """The block of each of the motion's cells, which is that of the nearest instant."""
        return self.fold[np.searchsorted((rows.cell[1:] + rows.cell[:-1]) / 2, np.arange(count))]


def folds_of(motion: Motion, rows: Rows, prismatic: tuple[bool, ...]) -> Folds:
    """Blocks that hold equally much of what is new."""
    scale = np.where(prismatic, _METRES_AS_ANGLE, 1.0)
    position, velocity = motion.position[rows.cell] * scale, motion.velocity[rows.cell] * scale
    alike, first = _neighbours(np.hstack([position, _VELOCITY_AS_ANGLE * velocity]))
    weight = 1 / np.maximum(alike, _SAME_TIME / ROW_STEP)
    order = np.argsort(first, kind="stable")
    worth = (weight * rows.usable.any(axis=1))[order]
    fold = np.empty(len(order), dtype=np.int64)
    fold[order] = np.minimum(FOLDS * (np.cumsum(worth) - worth / 2) / worth.sum(), FOLDS - 1)
    return Folds(weight, fold)


def _neighbours(states: Matrix) -> tuple[Vector, NDArray[np.int64]]:
    """For each state, about how many are near it, and the first of those."""
    stride = -(-len(states) // _MOST_LANDMARKS)
    radius = min(_SAME_STATE, float(np.linalg.norm(states.std(axis=0))) / 4)
    counts, firsts = [], []
    for own in np.array_split(np.arange(len(states)), 4 * stride):
        near = cdist(states[own], states[::stride]) <= radius
        counts.append(stride * near.sum(axis=1))
        firsts.append(np.where(near.any(axis=1), np.minimum(stride * near.argmax(1), own), own))
    return np.concatenate(counts).astype(float), np.concatenate(firsts)
