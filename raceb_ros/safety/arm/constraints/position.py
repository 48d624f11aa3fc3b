"""Each joint stays within its position limits: at the distance s from one, q̇ ≤ b(s).

Far from the limit b is the look-ahead's braking curve. Close to it, b is a steep line that stops
short by as much as the error needs.
"""

from math import sqrt

from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.look_ahead import CURVE
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.program import Priority, Program, ask_of_row
from raceb_ros.safety.arm.scene import Scene, farthest
from raceb_ros.safety.arm.tuning import approach, coming_speed

REQUESTS = 2
_STOP, _RETREAT = int(Priority.POSITION), int(Priority.RETREAT)
# The share of a joint's room that the braking curve lets it close in at, with no distance to spare.
_CREEP = 0.25
# Above the curve, a joint brakes at most this many times as hard as would just stop it.
_CATCHING_UP = 1.5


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
    model, capacity, within = scene.model, scene.braking.summary[0].capacity, True
    for j in range(len(scene.margin)):
        for side in (UPPER, LOWER):
            distance, speed = _distance(scene, j, side), (1 - 2 * side) * model.velocity[j]
            safe = capacity * distance + min(1.5 * scene.tuning.creep[j], distance / model.horizon)
            margin = (safe if distance > 0 else _steep_line(scene, j, distance)) - speed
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
        rate = CURVE * scene.braking.summary[0].rate
        if abs(velocity) < rate * distance:
            rate = abs(velocity) / distance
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
    model, own, whole = scene.model, scene.tuning.joints[j], scene.tuning.whole[0]
    distance = _distance(scene, j, side) - 3 * model.joints[j].position_noise
    speed, rate = coming_speed(model, own, j, side), CURVE * scene.braking.summary[0].rate
    height = _steep_line(scene, j, distance) - own.room - speed
    most = approach(own, whole, height) - own.slope * max(speed, 0.0)
    if distance > 0:
        height = rate * distance + _CREEP * own.room - speed
        gain = min(own.gain, whole.ramp_gain) if height > 0 else own.gain
        enough = _CATCHING_UP * max(rate, speed / distance) * max(speed, 0.0)
        most = min(most, max(gain * height - rate * speed, -enough))
    return float(most)


@compiled
def _stopping(scene: Scene, j: int, side: int) -> float:
    """The deceleration that is sure to stop a joint and to hold it."""
    own = scene.tuning.joints[j]
    return float(own.error + own.gain * coming_speed(scene.model, own, j, side))


@compiled
def _distance(scene: Scene, j: int, side: int) -> float:
    model = scene.model
    return float(model.joints[j].position_limit[side] - (1 - 2 * side) * model.position[j])


@compiled
def _steep_line(scene: Scene, j: int, distance: float) -> float:
    """Beyond a limit, it asks for a gentle return."""
    own = scene.tuning.joints[j]
    return float(
        max(own.slope * distance, -min(scene.tuning.whole[0].return_speed, own.top_speed / 2))
    )
