"""The arm's equations of motion as rows that are linear in the parameters."""

from typing import NamedTuple

import numpy as np
import pinocchio
from numpy.typing import NDArray

from raceb_ros.calibration.motion import CELL, Motion
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector

# Both sides pass through one Hann window of 0.2 s. It keeps what a rigid arm does, up to about
# 5 Hz, and takes out the joints' ringing and the noise of a differentiated velocity.
_WIDTH, _HOP = 20, 5
_WINDOW = np.hanning(_WIDTH + 2)[1:-1] / np.hanning(_WIDTH + 2).sum()
CHUNK = 2000
"""Cells whose regressors are held at one time."""

ROW_STEP = _HOP * CELL


class Rows(NamedTuple):
    """``regressor @ parameters = torque``, for each instant and joint."""

    cell: NDArray[np.int64]
    """The cell at the middle of each instant's window."""
    regressor: Matrix
    torque: Matrix
    usable: NDArray[np.bool_]
    """False where friction may be anything between its two limits."""


class Equations:
    """The regressor of the torque that the settings' `input_source` gives."""

    def __init__(self, arm: Arm) -> None:
        settings = arm.settings
        self._arm, self._count = arm, len(settings.joints)
        self.behind_gear = settings.drives.effort_sensor == "link"
        self.has_offset = settings.input_source != "command"
        self.has_gravity = self.has_offset or not settings.drives.gravity_compensation
        order = np.arange(self._count)[arm.from_tree]
        self._rows, self._columns = order, (10 * order[:, None] + np.arange(10)).ravel()

    def links(self, position: Matrix, velocity: Matrix, acceleration: Matrix) -> Matrix:
        """The columns of the bodies, gravity included, for a stack of states."""
        arm, count = self._arm, self._count
        found = np.empty((len(position), count, 10 * count))
        states = (each[:, arm.to_tree].copy() for each in (position, velocity, acceleration))
        for index, state in enumerate(zip(*states, strict=True)):
            found[index] = pinocchio.computeJointTorqueRegressor(arm.tree, arm.data, *state)
        ordered: Matrix = found[:, self._rows[:, None], self._columns]
        return ordered

    def gravity(self, position: Matrix) -> Matrix:
        """The same at rest."""
        return self.links(position, 0 * position, 0 * position)

    def regressor(self, motion: Motion, cells: slice) -> Matrix:
        """All columns, for these cells."""
        position, velocity = motion.position[cells], motion.velocity[cells]
        acceleration = motion.acceleration[cells]
        links = self.links(position, velocity, acceleration)
        if not self.has_gravity:
            links -= self.gravity(position)
        rotors = acceleration * (not self.behind_gear)
        own = (rotors, velocity, motion.direction[cells], np.ones_like(velocity))
        return np.concatenate([links, *(each[:, None] * np.eye(self._count) for each in own)], 2)

    def rows(self, motion: Motion) -> Rows:
        """The filtered equations, a few for each window's length."""
        starts = motion.spans(_WIDTH)[::_HOP]
        regressor = np.empty((len(starts), self._count, 14 * self._count))
        for chunk in np.unique(starts // CHUNK):
            chosen, first = starts // CHUNK == chunk, chunk * CHUNK
            cells = self.regressor(motion, slice(first, first + CHUNK + _WIDTH))
            regressor[chosen] = _filtered(cells, starts[chosen] - first)
        usable = motion.moving(starts, _WIDTH) | self.behind_gear
        return Rows(starts + _WIDTH // 2, regressor, _filtered(motion.torque, starts), usable)


def _filtered(values: Matrix, starts: NDArray[np.int64]) -> Vector:
    total = np.zeros((len(starts), *values.shape[1:]))
    for shift, weight in enumerate(_WINDOW):
        total += weight * values[starts + shift]
    return total
