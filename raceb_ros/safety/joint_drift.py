"""How one joint can accelerate at zero torque, for any θ in a set."""

from bisect import bisect
from math import atan2, sin

import numpy as np

from raceb_ros.models.single_joint import SingleJoint
from raceb_ros.sets import ParameterSet


class JointDrift:
    """Prepared once per set, so that a state costs a binary search, not a sum over generators."""

    def __init__(self, model: SingleJoint, parameters: ParameterSet, disturbance: float) -> None:
        box, zonotope = parameters.box, parameters.zonotope
        self._upright, self._disturbance = model.upright, disturbance
        self._center = model.with_known(zonotope.center)
        self._box_center = model.with_known(box.center)
        self._box_radius = model.with_known(box.radius)
        self._sizes = model.with_known(box.magnitude)

        columns = np.array([model.with_known(each) for each in zonotope.generators.T])
        columns = columns.reshape(-1, 4)[:, [0, 1, 3]]
        self._with_friction = columns[columns[:, 2] != 0].tolist()
        # The other generators form a polygon. Its corners, in order, are farthest in the
        # directions between these angles.
        edges = columns[columns[:, 2] == 0, :2]
        edges = edges * np.copysign(1.0, edges[:, :1])
        angles = np.arctan2(edges[:, 1], edges[:, 0])
        order = np.argsort(angles)
        sums = np.cumsum([[0.0, 0.0], *edges[order]], axis=0)
        self._angles, self._corners = angles[order].tolist(), (2 * sums - sums[-1]).tolist()

    def bounds(
        self, position: float, velocity: float, travel: float, change: float
    ) -> tuple[float, float]:
        """The least and the most q̈, within ``travel`` and ``change`` of a state."""
        sine, speed = sin(position - self._upright), abs(velocity)
        sign = 1.0 if velocity > change else -1.0 if velocity < -change else 0.0

        gravity, damping, _, coulomb = self._center
        middle = gravity * sine - damping * velocity - coulomb * sign
        angle = atan2(sine if velocity > 0.0 else -sine, speed)
        gravity, damping = self._corners[bisect(self._angles, angle)]
        reach = abs(gravity * sine - damping * velocity)
        for gravity, damping, coulomb in self._with_friction:
            reach += abs(gravity * sine - damping * velocity - coulomb * sign)
        least, most = middle - reach, middle + reach

        # The box can be tighter than the zonotope, and it is never wider than the prior.
        gravity, damping, _, coulomb = self._box_center
        middle = gravity * sine - damping * velocity - coulomb * sign
        gravity, damping, _, coulomb = self._box_radius
        reach = gravity * abs(sine) + damping * speed + coulomb * sign * sign
        least = middle - reach if middle - reach > least else least
        most = middle + reach if middle + reach < most else most

        gravity, damping, _, coulomb = self._sizes
        blur = gravity * travel + damping * change + (0.0 if sign else coulomb) + self._disturbance
        return least - blur, most + blur
