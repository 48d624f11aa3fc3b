"""All that a constraint may read."""

from typing import NamedTuple

from raceb_ros.arrays import Vector
from raceb_ros.safety.arm.bound.tube import Tube
from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.drive import Drive
from raceb_ros.safety.arm.look_ahead import Braking
from raceb_ros.safety.arm.model import Model
from raceb_ros.safety.arm.tuning import Tuning


class Scene(NamedTuple):
    """The arm at one tick."""

    model: Model
    tube: Tube
    drive: Drive
    braking: Braking
    tuning: Tuning
    margin: Vector
    """Each joint's barrier value: its speed below the safe set's edge."""


@compiled
def farthest(scene: Scene, joint: int, side: int) -> tuple[float, float]:
    """Bounds on a joint's position and speed towards one side, throughout the horizon."""
    model, sign, slices = scene.model, 1.0 - 2 * side, len(scene.tube.error)
    step = model.horizon / slices
    position = most_position = sign * model.position[joint] + model.joints[joint].position_noise
    speed = most_speed = sign * model.velocity[joint] + model.joints[joint].velocity_noise
    for part in range(slices):
        after = speed + step * (scene.drive.most[part, side, joint] + scene.tube.error[part, joint])
        most_position = max(most_position, position + step * max(speed, after))
        most_speed = max(most_speed, after)
        position, speed = position + step * (speed + after) / 2, after
    return most_position, most_speed
