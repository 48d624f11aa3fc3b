"""How far a rate-limited drive can trail its commands (docs/theory.md, "Rows")."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.errors import SettingsError
from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.samples import NANOSECONDS
from raceb_ros.settings import Settings


def lagging_joints(settings: Settings) -> list[int]:
    """The joints whose `limits.effort_rate` is finite."""
    return [joint for joint, rate in enumerate(settings.limits.effort_rate) if rate < math.inf]


class Excess(NamedTuple):
    """How far the torque can be beyond a bound in each cell of time, one column per joint."""

    most: Matrix
    mean: Matrix


class DriveLag:
    """What is left of the older commands at the latest time Lⱼ at which command j takes over.

    The torque is then at most the larger of the commands that may be acting and
    Pⱼ = max(cⱼ₋₁, Pⱼ₋₁ − R (Lⱼ − Lⱼ₋₁)), and Pⱼ goes on falling at the rate R. For the first
    command P is the torque limit. The lower side is the mirror image, and is stored as such.
    """

    def __init__(self, settings: Settings, most_commands: int) -> None:
        if not settings.limits.effort:
            raise SettingsError(
                "limits.effort is not set. With limits.effort_rate the drive starts from an "
                "unknown torque, and the estimator needs a bound on it."
            )
        self._joints = lagging_joints(settings)
        limits = joint_limits(settings)
        efforts = [limits[joint].effort for joint in self._joints]
        self._unknown = [-low for low, _ in efforts] + [high for _, high in efforts]
        self._rates = 2 * [settings.limits.effort_rate[j] / NANOSECONDS for j in self._joints]
        self._left: deque[list[float]] = deque(maxlen=most_commands)
        self._latest, self._command = 0, self._unknown

    def add(self, latest: int, torque: Sequence[float], *, follows: bool) -> None:
        """Note a command that takes over by ``latest``, and whether the one before it is known."""
        left = self._unknown
        if follows:
            elapsed, fallen = latest - self._latest, zip(self._left[-1], self._rates, strict=True)
            left = list(map(max, self._command, [old - rate * elapsed for old, rate in fallen]))
        self._left.append(left)
        command = [torque[joint] for joint in self._joints]
        self._latest, self._command = latest, [-value for value in command] + command

    def keep(self, count: int) -> None:
        """Drop all but the latest ``count`` commands."""
        while len(self._left) > count:
            self._left.popleft()

    def beyond(
        self,
        low: Matrix,
        high: Matrix,
        oldest: NDArray[np.intp],
        since: NDArray[np.int64],
        lengths: NDArray[np.int64],
    ) -> tuple[Excess, Excess]:
        """The excess below ``low`` and above ``high``, which bound the commands in each cell.

        ``oldest`` is the oldest of the kept commands that may act in the cell. The cell starts
        ``since`` nanoseconds after that command's L.
        """
        joints, rates = self._joints, np.array(self._rates)
        left = np.array(self._left, dtype=float)[oldest] - since[:, None] * rates
        most = np.maximum(left - np.hstack([-low[:, joints], high[:, joints]]), 0.0)
        # The excess falls at the rate until it is gone: a trapezoid, or else a triangle.
        fall = lengths[:, None] * rates
        fallen = np.minimum(most, fall)
        mean = (most - fallen / 2) * fallen / fall
        sides = np.zeros((2, 2, *low.shape))
        sides[..., joints] = [np.hsplit(most, 2), np.hsplit(mean, 2)]
        return Excess(*sides[:, 0]), Excess(*sides[:, 1])
