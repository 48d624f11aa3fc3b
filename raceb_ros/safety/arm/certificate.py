"""The proof that an arm keeps its limits until the next command acts."""

from math import isfinite, sqrt

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.error_bound import Prediction
from raceb_ros.safety.arm.joint_table import JointTable


@compiled
def proves(
    model: Prediction,
    torques: Matrix,
    position: Vector,
    velocity: Vector,
    joints: JointTable,
    horizon: float,
) -> bool:
    """Whether every limit holds for the whole horizon, in whatever order the torques act."""
    rises, falls, error = envelope(model, torques)
    for i in range(len(joints)):
        joint, spread = joints[i], model.give[i] * error
        rise, fall = rises[i] + spread, falls[i] + spread
        up = joint["velocity_noise"] + horizon * rise + velocity[i]
        down = joint["velocity_noise"] + horizon * fall - velocity[i]
        near, widest = joint["position_noise"], model.give[i] * model.tube
        if not (
            rise < widest
            and fall < widest
            and up <= joint["upper_speed"]
            and down <= joint["lower_speed"]
            and near + horizon * max(up, 0.0) + position[i] <= joint["upper_limit"]
            and near + horizon * max(down, 0.0) - position[i] <= joint["lower_limit"]
        ):
            return False
    return True


@compiled
def envelope(model: Prediction, torques: Matrix) -> tuple[Vector, Vector, float]:
    """Over the torques: each joint's most predicted acceleration up and down, and the error ρ."""
    count = len(model.bias)
    rises, falls, payload = np.zeros(count), np.zeros(count), 0.0
    for torque in torques:
        twist = np.zeros(6)
        for i in range(count):
            predicted = 0.0
            for j in range(count):
                predicted += model.mobility[i, j] * (torque[j] - model.bias[j])
            if not isfinite(predicted):
                return rises, falls, np.inf
            rises[i], falls[i] = max(rises[i], predicted), max(falls[i], -predicted)
            for row in range(6):
                twist[row] += model.jacobian[row, i] * predicted
        x, y, z, roll, pitch, yaw = twist
        linear, angular = sqrt(x * x + y * y + z * z), sqrt(roll * roll + pitch * pitch + yaw * yaw)
        payload = max(payload, model.linear * linear + model.angular * angular)
    error = model.base + payload
    for i in range(count):
        error += model.slope[i] * max(rises[i], falls[i])
    return rises, falls, error
