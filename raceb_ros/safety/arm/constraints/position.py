"""Each joint stays within its position limits."""

from math import sqrt

from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.constraints import stopping
from raceb_ros.safety.arm.look_ahead import CURVE
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.program import Priority, Program, ask_of_row
from raceb_ros.safety.arm.scene import Scene, farthest
from raceb_ros.safety.arm.tuning import coming_speed

REQUESTS = 2
_STOP, _RETREAT = int(Priority.POSITION), int(Priority.RETREAT)


@compiled
def ask(scene: Scene, program: Program) -> None:
    """A band for each joint. If its sides cross, it aims between them.

    Stopping comes before all else. Moving back from a limit can wait, so it is asked for apart.
    """
    for j in range(len(scene.margin)):
        most, least = _most_acceleration(scene, j, UPPER), -_most_acceleration(scene, j, LOWER)
        if most < least:
            most = least = (most + least) / 2
        low, high = min(least, _stopping(scene, j, LOWER)), max(most, -_stopping(scene, j, UPPER))
        ask_of_row(program, scene.tube.reference, j, low, high, _STOP)
        if low < least or most < high:
            ask_of_row(program, scene.tube.reference, j, least, most, _RETREAT)


@compiled
def inside(scene: Scene) -> bool:
    """Whether braking at the look-ahead's full capacity stops every joint in time."""
    model, within = scene.model, True
    for j in range(len(scene.margin)):
        for side in (UPPER, LOWER):
            distance, speed = _distance(scene, j, side), (1 - 2 * side) * model.velocity[j]
            margin = stopping.safe_speed(scene, scene.tuning.joints[j], distance) - speed
            scene.margin[j] = min(scene.margin[j], margin)
            within = within and margin >= 0 and distance >= model.joints[j].position_noise
    return within


@compiled
def holds(scene: Scene) -> bool:
    """Whether no joint can reach a limit within the horizon."""
    for j in range(len(scene.margin)):
        for side in (UPPER, LOWER):
            if not farthest(scene, j, side)[0] <= scene.model.joints[j].position_limit[side]:
                return False
    return True


@compiled
def foreseen(scene: Scene) -> float:
    """About the ‖q̈‖ that stopping at the limits will take."""
    model, total = scene.model, 0.0
    for j in range(len(scene.margin)):
        velocity = model.velocity[j]
        distance = _distance(scene, j, UPPER if velocity > 0 else LOWER)
        rate = stopping.foreseen_rate(scene, distance, abs(velocity))
        total += (rate * velocity) ** 2 / scene.tube.reference.mobility[j, j]
    return sqrt(total)


def usable_speed(scene: Scene, j: int) -> float:
    """The share of its speed limit that the braking curve allows a joint in mid-range."""
    rate = CURVE * min(scene.braking.summary[0].capacity, scene.tuning.whole[0].braking_rate)
    half = scene.model.joints[j].position_limit.sum() / 2
    return float(rate * half / scene.tuning.joints[j].top_speed)


def usable_range(scene: Scene, j: int) -> float:
    """The share of its range between the two places where a joint comes to rest."""
    joint, own = scene.model.joints[j], scene.tuning.joints[j]
    short = own.room / own.slope + 3 * joint.position_noise
    return float(1 - 2 * short / joint.position_limit.sum())


@compiled
def _most_acceleration(scene: Scene, j: int, side: int) -> float:
    model, own = scene.model, scene.tuning.joints[j]
    distance = _distance(scene, j, side) - 3 * model.joints[j].position_noise
    return stopping.most_acceleration(scene, own, distance, coming_speed(model, own, j, side))


@compiled
def _stopping(scene: Scene, j: int, side: int) -> float:
    own = scene.tuning.joints[j]
    return stopping.sure_to_stop(own, coming_speed(scene.model, own, j, side))


@compiled
def _distance(scene: Scene, j: int, side: int) -> float:
    model = scene.model
    return float(model.joints[j].position_limit[side] - (1 - 2 * side) * model.position[j])
