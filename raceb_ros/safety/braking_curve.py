"""The boundary of the safe set on one side of a joint's range."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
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

    def speed(self, distance: float) -> float:
        """b(s), not yet capped by ``top_speed``. Beyond the limit it asks for a gentle return."""
        if distance < 0:
            return max(self.alpha * distance, -self.return_speed)
        knee = self.deceleration / self.alpha
        return math.sqrt(2 * self.deceleration * distance + knee * knee) - knee

    def braking(self, speed: float) -> float:
        """The deceleration r(v) = Av / (v + A/α) that follows the curve at this speed."""
        if speed <= 0:
            return 0.0
        return self.deceleration * speed / (speed + self.deceleration / self.alpha)

    def margin(self, position: float, velocity: float) -> float:
        """The barrier h = min(b(s), top speed) − q̇."""
        return min(self.speed(self.limit - position), self.top_speed) - velocity
