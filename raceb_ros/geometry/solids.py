"""The obstacles of the settings, each as a box with rounded edges."""

import numpy as np
import pinocchio

from raceb_ros.geometry.records import Solid
from raceb_ros.settings.obstacles import Obstacle


def solid_of(obstacle: Obstacle) -> Solid:
    """A plane is an endless box, a sphere a rounded point, and a capsule a rounded line."""
    size, radius = obstacle.size, 0.0
    if obstacle.shape == "plane":
        lower, upper = np.full(3, -np.inf), np.array([np.inf, np.inf, 0.0])
    else:
        if obstacle.shape == "box":
            upper = np.array(size) / 2
        else:
            radius, upper = size[0], np.array([0.0, 0.0, sum(size[1:]) / 2])
        lower = -upper
    rotation = np.array(pinocchio.rpy.rpyToMatrix(*obstacle.rpy), order="C")
    return Solid(obstacle.name, np.array(obstacle.position, float), rotation, lower, upper, radius)
