"""Each joint's limits and noise as one record, in a form that compiled code can read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from raceb_ros.arrays import Vector
from raceb_ros.settings import Settings

JointTable = NDArray[Any]


def joint_table(settings: Settings, deceleration: Vector) -> JointTable:
    """The lower side's position and speed limits are mirrored, so that positive points at them."""
    limits, bounds = settings.limits, settings.bounds
    columns = {
        "upper_limit": limits.position_max,
        "upper_speed": limits.velocity,
        "lower_limit": np.negative(limits.position_min),
        "lower_speed": np.negative(limits.velocity_min),
        "weakest": limits.effort_min,
        "strongest": limits.effort,
        "position_noise": bounds.position_noise,
        "velocity_noise": bounds.velocity_noise,
        "deceleration": deceleration,
    }
    return np.array(list(zip(*columns.values(), strict=True)), [(name, float) for name in columns])
