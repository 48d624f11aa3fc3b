"""How one joint can accelerate at zero torque, for any θ in a set."""

from bisect import bisect
from itertools import accumulate
from math import atan2, copysign, sin
from operator import itemgetter

from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.sets import ParameterSet


class JointDrift:
    """Prepared once per set, so that a state costs a binary search, not a sum over generators."""

    def __init__(self, model: SingleJoint, parameters: ParameterSet, disturbance: float) -> None:
        box, zonotope = parameters.box, parameters.zonotope
        self._upright, self._disturbance = model.upright, disturbance
        self._center, self._box_center, self._box_radius, self._sizes = (
            itemgetter(0, 1, 3)(model.with_known(each))
            for each in (zonotope.center, box.center, box.radius, box.magnitude)
        )

        columns = map(model.with_known, zonotope.generators.T)
        self._with_friction, edges = [], []
        for gravity, damping, _, coulomb in columns:
            if coulomb:
                self._with_friction.append((gravity, damping, coulomb))
            else:
                edges.append((abs(gravity), copysign(1.0, gravity) * damping))
        # The edges form a polygon. Its corners, in order, are farthest in the directions between
        # their angles.
        turned = sorted((atan2(y, x), x, y) for x, y in edges)
        self._angles = [angle for angle, _, _ in turned]
        xs, ys = ([*accumulate((edge[axis] for edge in turned), initial=0.0)] for axis in (1, 2))
        self._corners = [(2 * x - xs[-1], 2 * y - ys[-1]) for x, y in zip(xs, ys, strict=True)]

    def bounds(
        self, position: float, velocity: float, travel: float, change: float
    ) -> tuple[float, float]:
        """The least and the most q̈, within ``travel`` and ``change`` of a state."""
        sine, speed = sin(position - self._upright), abs(velocity)
        sign = 1.0 if velocity > change else -1.0 if velocity < -change else 0.0

        gravity, damping, coulomb = self._center
        middle = gravity * sine - damping * velocity - coulomb * sign
        angle = atan2(sine if velocity > 0.0 else -sine, speed)
        gravity, damping = self._corners[bisect(self._angles, angle)]
        reach = abs(gravity * sine - damping * velocity)
        for gravity, damping, coulomb in self._with_friction:
            reach += abs(gravity * sine - damping * velocity - coulomb * sign)
        least, most = middle - reach, middle + reach

        # The box can be tighter than the zonotope, and it is never wider than the prior.
        gravity, damping, coulomb = self._box_center
        middle = gravity * sine - damping * velocity - coulomb * sign
        gravity, damping, coulomb = self._box_radius
        reach = gravity * abs(sine) + damping * speed + coulomb * sign * sign
        if middle - reach > least:
            least = middle - reach
        if middle + reach < most:
            most = middle + reach

        gravity, damping, coulomb = self._sizes
        blur = gravity * travel + damping * change + (0.0 if sign else coulomb) + self._disturbance
        return least - blur, most + blur
