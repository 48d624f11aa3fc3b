"""Where the commands sent can have taken a joint (docs/theory.md, "Reachable states")."""

from raceb_ros.samples import NANOSECONDS
from raceb_ros.settings.parameters import Bounds

Span = tuple[float, float, float, float]
"""The least and the most position, and the least and the most velocity."""
ANYWHERE: Span = (-1e30, 1e30, -1e30, 1e30)
ROUNDING = 1e-9


def follow(
    span: Span,
    least: float,
    most: float,
    time: float,
    stamps: float,
    position: float,
    near: float,
    velocity: float,
    slow: float,
) -> Span:
    """Move a span on under ``least`` ≤ q̈ ≤ ``most``, and cut it to the next measurement.

    ``time`` is off by up to ``stamps``, ``position`` by ``near`` and ``velocity`` by ``slow``. If
    the state cannot be reached, a least value of the result is above its most.
    """
    low, high, slowest, fastest = span
    blur = (most if most > -least else -least) * stamps
    lower, higher = slowest + least * time - blur, fastest + most * time + blur
    blur = ((fastest if fastest > -slowest else -slowest) + higher - lower + abs(higher)) * stamps
    low += (slowest + lower) * time / 2 - blur
    high += (fastest + higher) * time / 2 + blur
    return (
        low if low > position - near else position - near,
        high if high < position + near else position + near,
        lower if lower > velocity - slow else velocity - slow,
        higher if higher < velocity + slow else velocity + slow,
    )


class Forecast:
    """One joint's span. Its guard sets ``least`` and ``most`` after each state."""

    def __init__(self, bounds: Bounds) -> None:
        self._stamps = 2 * bounds.stamp
        self._near = bounds.position_noise[0] + ROUNDING
        self._slow = bounds.velocity_noise[0] + ROUNDING
        self._span, self._stamp = ANYWHERE, 0
        self.least = self.most = 0.0

    def restart(self) -> None:
        """Let the next state be anywhere."""
        self._span = ANYWHERE

    def expects(self, stamp: int, position: float, velocity: float) -> bool:
        """Whether the state can be reached. If not, it restarts."""
        low, high, slowest, fastest = self._span = follow(
            self._span, self.least, self.most, abs(stamp - self._stamp) / NANOSECONDS, self._stamps,
            position, self._near, velocity, self._slow,
        )  # fmt: skip
        self._stamp = stamp
        if low <= high and slowest <= fastest:
            return True
        self._span = ANYWHERE
        return False
