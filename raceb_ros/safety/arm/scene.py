"""All that a constraint may read."""

from typing import NamedTuple

from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.bound.gains import AIMED, aim
from raceb_ros.safety.arm.bound.tube import Tube, error_along
from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.drive import Drive
from raceb_ros.safety.arm.look_ahead import Braking
from raceb_ros.safety.arm.model import LOWER, UPPER, Model
from raceb_ros.safety.arm.near import Near
from raceb_ros.safety.arm.space import Space
from raceb_ros.safety.arm.tuning import Tuning

_Bounds = tuple[float, float, float, float]  # A position and a speed, and the most of each so far.


class Scene(NamedTuple):
    """The arm at one tick."""

    model: Model
    tube: Tube
    drive: Drive
    braking: Braking
    tuning: Tuning
    space: Space
    near: Near
    margin: Vector
    """Each joint's barrier value: its speed below the safe set's edge."""


@compiled
def farthest(scene: Scene, joint: int, side: int) -> tuple[float, float]:
    """Bounds on a joint's position and speed towards one side, throughout the horizon."""
    model, sign, slices = scene.model, 1.0 - 2 * side, len(scene.tube.error)
    position = sign * model.position[joint] + model.joints[joint].position_noise
    speed = sign * model.velocity[joint] + model.joints[joint].velocity_noise
    bounds = position, speed, position, speed
    for part in range(slices):
        most = scene.drive.most[part, side, joint] + scene.tube.error[part, joint]
        bounds = _move_on(bounds, most, model.horizon / slices)
    return bounds[2], bounds[3]


@compiled
def farthest_along(scene: Scene, direction: Vector) -> float:
    """A bound on ``direction`` · (q − q₀), throughout the horizon."""
    model, tube, slices = scene.model, scene.tube, len(scene.tube.error)
    aim(model, tube.reference, tube.gains, direction, AIMED)
    position = speed = 0.0
    for j in range(len(direction)):
        joint, share = model.joints[j], direction[j]
        position += share * (model.position[j] - tube.reference.pose[j])
        position += abs(share) * joint.position_noise
        speed += share * model.velocity[j] + abs(share) * joint.velocity_noise
    bounds = position, speed, position, speed
    for part in range(slices):
        most = error_along(tube, AIMED, part)
        for j in range(len(direction)):
            side = UPPER if direction[j] > 0 else LOWER
            most += abs(direction[j]) * scene.drive.most[part, side, j]
        bounds = _move_on(bounds, most, model.horizon / slices)
    return bounds[2]


@compiled
def _move_on(bounds: _Bounds, acceleration: float, step: float) -> _Bounds:
    position, speed, most_position, most_speed = bounds
    after = speed + step * acceleration
    most_position = max(most_position, position + step * max(speed, after))
    return position + step * (speed + after) / 2, after, most_position, max(most_speed, after)
