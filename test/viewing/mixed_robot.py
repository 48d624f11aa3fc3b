"""A model with two turning joints, one prismatic joint and 24 parameters."""

import numpy as np

from raceb_ros.models import Dynamics


class MixedRobot:
    names = tuple(f"parameter_{index}" for index in range(24))
    prismatic = (False, False, True)
    barriers = ()

    def __init__(self, settings):
        pass

    def dynamics(self, state):
        return Dynamics(np.append(state[3:], np.zeros(3)), np.zeros((6, 24)), np.eye(6)[:, 3:])
