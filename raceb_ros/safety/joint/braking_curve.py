"""The boundary of the safe set on one side of a joint's range."""

from dataclasses import dataclass, field
from math import sqrt


@dataclass(slots=True)
class BrakingCurve:
    """The highest safe speed towards a limit, b(s) = √(2As + (A/α)²) − A/α at the distance s.

    Staying on the curve takes a deceleration below A. Its slope at the limit is α. Everything here
    is mirrored so that positive points at the limit.
    """

    limit: float
    top_speed: float
    deceleration: float
    alpha: float
    return_speed: float
    knee: float = field(init=False)
    _twice: float = field(init=False)
    _square: float = field(init=False)

    def __post_init__(self) -> None:
        self.knee = self.deceleration / self.alpha
        self._twice, self._square = 2.0 * self.deceleration, self.knee * self.knee

    def speed(self, distance: float) -> float:
        """b(s), not yet capped by ``top_speed``. Beyond the limit it asks for a gentle return."""
        if distance < 0.0:
            return max(self.alpha * distance, -self.return_speed)
        return sqrt(self._twice * distance + self._square) - self.knee

    def braking(self, speed: float) -> float:
        """The deceleration r(v) = Av / (v + A/α) that follows the curve at this speed."""
        return self.deceleration * speed / (speed + self.knee) if speed > 0.0 else 0.0

    def margin(self, position: float, velocity: float) -> float:
        """The barrier h = min(b(s), top speed) − q̇."""
        safe = self.speed(self.limit - position)
        return (safe if safe < self.top_speed else self.top_speed) - velocity
