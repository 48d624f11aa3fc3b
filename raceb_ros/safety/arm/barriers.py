"""The accelerations that keep each joint of an arm inside its braking curves.

The margins here decide how much range and speed are usable, and how seldom a command cannot be
certified. What is certified does not depend on them.
"""

from math import sqrt

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.error_bound import Prediction
from raceb_ros.safety.arm.joint_table import JointTable

# The braking curves allow for the error at the measured state. A second, steep barrier, and the top
# speed, leave room for this many times the error over the whole tube.
_RESERVE = 2.0
# The steep barrier's gain and slope, times the horizon.
_STEEP_GAIN, _STEEP_ALPHA = 0.4, 0.2
# The top speed also falls in this proportion to the part of the tube that the error leaves unused,
_THROTTLE = 1.5
# but never below this share of the limit, so that the arm can move and learn.
_CREEP = 0.1
# Accelerations may use these shares of the error that the certificate has to spare. The rest is for
# the ticks in which a command is still in flight.
_FOR_NOMINAL, _FOR_ALL = 0.7, 0.9

Tuning = tuple[float, float, float, float]
"""The horizon, the gain k, the slope α and the return speed."""


@compiled
def constraints(
    model: Prediction,
    nominal: Vector,
    position: Vector,
    velocity: Vector,
    joints: JointTable,
    tuning: Tuning,
    ends: Matrix,
    margin: Vector,
) -> bool:
    """ḣ ≥ −kh for each barrier, with the model's error taken off.

    It writes the lower and upper ``ends`` for (u, ``mobility @ u``), and each joint's barrier value
    as its ``margin``. It returns whether a joint may be beyond a limit, or is beyond a curve by
    more than noise explains.
    """
    count, horizon, alpha = len(joints), tuning[0], tuning[2]
    low, high, wanted, offset = np.zeros((4, count))
    outside, room, errors = False, model.tube, (model.standing, model.base, model.tube)
    for i in range(count):
        joint, q, v, give = joints[i], position[i], velocity[i], model.give[i]
        near, slow = joint["position_noise"], joint["velocity_noise"]
        up = joint["upper_limit"] - q, joint["upper_speed"], v, joint["deceleration"]
        down = joint["lower_limit"] + q, joint["lower_speed"], -v, joint["deceleration"]
        most, fastest, above, upper_margin = _side(up, near, slow, give, errors, tuning)
        least, slowest, below, lower_margin = _side(down, near, slow, give, errors, tuning)
        if most < -least:  # The two curves leave no speed between them, so aim at the middle.
            most, least = (most - least) / 2, (least - most) / 2
        low[i], high[i] = _clip(-least, -slowest, fastest), _clip(most, -slowest, fastest)
        margin[i] = min(upper_margin, lower_margin)
        outside = outside or margin[i] < -slow - alpha * near or min(up[0], down[0]) < near
        room = min(room, min(above, below) / (give * horizon))
        for j in range(count):
            offset[i] += model.mobility[i, j] * model.bias[j]
            wanted[i] += model.mobility[i, j] * nominal[j]
        wanted[i] = abs(_clip(wanted[i] - offset[i], low[i], high[i]))

    caps = _caps(model, wanted, max(room - model.base, 0.0))
    for i in range(count):
        ends[0, i], ends[1, i] = joints[i]["weakest"], joints[i]["strongest"]
        ends[0, count + i] = offset[i] + _clip(-caps[i], low[i], high[i])
        ends[1, count + i] = offset[i] + _clip(caps[i], low[i], high[i])
    return outside


@compiled
def _caps(model: Prediction, wanted: Vector, spare: float) -> Vector:
    """Acceleration blurs the model, so share out the ``spare`` error, first where it is wanted."""
    used, fastest, per_unit = 0.0, 0.0, 1.0
    for i in range(len(wanted)):
        x, y, z, roll, pitch, yaw = model.jacobian[:, i]
        cost = model.slope[i] + model.linear * sqrt(x * x + y * y + z * z)
        cost += model.angular * sqrt(roll * roll + pitch * pitch + yaw * yaw)
        used, per_unit = used + cost * wanted[i], per_unit + cost * model.give[i]
        fastest = max(fastest, wanted[i] / model.give[i])
    granted = min(used + fastest, _FOR_NOMINAL * spare)
    share = granted / (used + fastest) if granted > 0 else 0.0
    caps = np.zeros(len(wanted))
    for i in range(len(wanted)):
        caps[i] = share * wanted[i] + model.give[i] * (_FOR_ALL * spare - granted) / per_unit
    return caps


@compiled
def _side(
    side: tuple[float, float, float, float],
    near: float,
    slow: float,
    give: float,
    errors: tuple[float, float, float],
    tuning: Tuning,
) -> tuple[float, float, float, float]:
    """The most acceleration that position and speed allow, the spare speed, and the barrier."""
    measured_distance, top, measured_speed, deceleration = side
    standing, base, tube = errors
    horizon, gain, alpha, _ = tuning
    speed = measured_speed + slow
    closing = max(speed, 0.0)
    distance = measured_distance - near - horizon * closing
    spread, whole = give * standing, _RESERVE * give * min(base, tube)

    safe = _curve(distance, deceleration, tuning)
    steep = _STEEP_ALPHA / horizon * max(distance, 0.0)
    following = deceleration * closing / (closing + deceleration / alpha)
    by_position = gain * (safe - speed) - following - spread
    if measured_distance > 0:
        by_position = min(by_position, _STEEP_GAIN / horizon * (steep - speed) - whole)
    share = _THROTTLE * (1 - base / tube)
    cruise = max(min(top - horizon * whole - spread / gain, share * top), _CREEP * top)
    # Within the safe set this much deceleration is enough, so a margin asks for no more.
    enough = deceleration + spread
    return (
        max(by_position, -enough - _STEEP_GAIN / horizon * max(speed - max(safe, 0.0), 0.0)),
        max(gain * (cruise - speed), -enough - gain * max(speed - top, 0.0)),
        min(steep, top) - speed,
        min(_curve(measured_distance, deceleration, tuning), top) - measured_speed,
    )


@compiled
def _curve(distance: float, deceleration: float, tuning: Tuning) -> float:
    """The same as `BrakingCurve.speed`."""
    _, _, alpha, return_speed = tuning
    if distance < 0:
        return max(alpha * distance, -return_speed)
    knee = deceleration / alpha
    return sqrt(2 * deceleration * distance + knee * knee) - knee


@compiled
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
