"""What a recording failed to show, in words."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from raceb_ros.calibration.links import MovingBody
from raceb_ros.calibration.motion import CELL, SHORTEST, Motion
from raceb_ros.calibration.parameters import Parameters
from raceb_ros.calibration.regression import Equations, Rows
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.text import plain

_UNSEEN = 0.5  # With this share of its variance left, a value is more the given one than the fit.
_ONE_WAY = 0.05  # Of a joint's time in motion.
# Over less than this, gravity's sine is hard to tell from a line and an offset.
_NARROW_ANGLE, _NARROW_SHARE = 0.5, 0.2
_POSES = 200
_MARGIN = 1.5  # What raceb propose allows beyond the residual that it sees.
_PARTS = {"mass": range(1), "centre": range(1, 4), "inertia": range(4, 10)}


class Uncertainty(NamedTuple):
    """The parameters' covariance if every group of terms is free, and how the fit moved them."""

    before: Matrix
    after: Matrix
    change: Vector

    @property
    def deviation(self) -> Parameters:
        """The standard deviations that the recording leaves."""
        return Parameters.of(np.sqrt(np.diag(self.after)))

    def unseen(self, indices: Sequence[int]) -> bool:
        """Whether these were free, yet the recording neither showed nor moved any sum of them."""
        block = np.ix_(indices, indices)
        if not self.before[block].any():
            return False
        left, axes = eigh(self.after[block], self.before[block])
        return bool(left[0] > _UNSEEN and np.abs(self.change[indices] @ axes).max() < 1)


def moved_joints(motion: Motion, rows: Rows) -> NDArray[np.bool_]:
    """Whether each joint moved for long enough to show its friction."""
    seconds = np.abs(motion.direction).sum(axis=0) * CELL
    moved: NDArray[np.bool_] = (seconds >= SHORTEST) & rows.usable.any(axis=0)
    return moved


def named(names: Sequence[str], chosen: Iterable[object]) -> str:
    """The chosen names as a list, or nothing."""
    return ", ".join(plain(name) for name, each in zip(names, chosen, strict=True) if each)


def motion_lines(arm: Arm, motion: Motion, moved: NDArray[np.bool_]) -> Iterator[str]:
    """The joints that barely moved, moved one way, or covered little of their range."""
    joints, limits = arm.settings.joints, arm.settings.limits
    if still := named(joints, ~moved):
        yield f"Barely moved: {still}. The friction there stays as given."
    forward, back = (motion.direction > 0).sum(axis=0), (motion.direction < 0).sum(axis=0)
    if one_way := named(joints, moved & (np.minimum(forward, back) < _ONE_WAY * (forward + back))):
        yield f"Moved one way only: {one_way}. Friction there looks the same as an offset."
    covered = np.ptp(motion.position, axis=0)
    enough = _NARROW_SHARE * np.subtract(limits.position_max, limits.position_min)
    enough = np.where(arm.prismatic, enough, np.minimum(enough, _NARROW_ANGLE))
    amounts = [
        f"{joint} ({span:.2g} {'m' if slides else 'rad'})"
        for joint, span, slides in zip(joints, covered, arm.prismatic, strict=True)
    ]
    if narrow := named(amounts, moved & (covered < enough)):
        yield f"Covered little of the range: {narrow}."


def parameter_lines(
    joints: Sequence[str], bodies: Sequence[MovingBody], uncertainty: Uncertainty
) -> Iterator[str]:
    """The parameters that rest on the URDF or the settings more than on the recording."""
    links, count = [next(iter(body.links)) for body in bodies], len(joints)
    for part, entries in _PARTS.items():
        unseen = [uncertainty.unseen([10 * body + i for i in entries]) for body in range(count)]
        if names := named(links, unseen):
            yield f"The {part} stays near the URDF's for: {names}."
    for part, first in {"rotor inertia": 10 * count, "offset": 13 * count}.items():
        if names := named(joints, [uncertainty.unseen([first + i]) for i in range(count)]):
            yield f"The {part} stays near the given one for: {names}."


def elsewhere_lines(
    arm: Arm, equations: Equations, uncertainty: Uncertainty, residual: Vector
) -> Iterator[str]:
    """The joints whose weight, over the whole range, is more in doubt than ``residual`` shows.

    Many parameters never act on the torque, or only in sums. This says whether the unseen ones do.
    """
    if not equations.has_gravity:
        return
    limits, count = arm.settings.limits, len(residual)
    low = np.where(np.isfinite(limits.position_min), limits.position_min, -np.pi)
    high = np.where(np.isfinite(limits.position_max), limits.position_max, low + 2 * np.pi)
    poses = low + (high - low) * np.random.default_rng(0).random((_POSES, count))
    columns = np.zeros((_POSES, count, 14 * count))
    columns[..., : 10 * count], columns[..., 13 * count :] = equations.gravity(poses), np.eye(count)
    variance = ((columns @ uncertainty.after) * columns).sum(axis=2).max(axis=0)
    doubt = 2 * np.sqrt(np.maximum(variance, 0))
    amounts = [
        f"{joint} ({each:.2g} {'N' if slides else 'N·m'})"
        for joint, each, slides in zip(arm.settings.joints, doubt, arm.prismatic, strict=True)
    ]
    if names := named(amounts, doubt > _MARGIN * np.nan_to_num(residual)):
        yield f"In other poses the torque may be further off than the table shows: {names}."
