"""Each joint stays within its speed limits, by as much as the error needs."""

from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.program import Priority, Program, ask_of_row
from raceb_ros.safety.arm.scene import Scene, farthest
from raceb_ros.safety.arm.tuning import approach, coming_speed

REQUESTS = 1
_PRIORITY = int(Priority.SPEED)
# Every joint's speed adds to every joint's error. So all slow down once the error takes this share
# of any joint's speed limit. They do so at a share of their gain, since braking adds to it too.
_CROWDED, _EASING = 0.4, 0.25
# This share of a speed limit is always left, so that the arm can move and learn.
_CRAWL = 0.1


@compiled
def ask(scene: Scene, program: Program) -> None:
    """A band for each joint. If its sides cross, it aims between them.

    Until a lagging drive is sure to have caught up after a restart, the arm only crawls.
    """
    book = scene.drive.book[0]
    throttle = 0.0 if book.lags and book.now < book.settled else _throttle(scene)
    for j in range(len(scene.margin)):
        most = _most_acceleration(scene, j, UPPER, throttle)
        least = -_most_acceleration(scene, j, LOWER, throttle)
        if most < least:
            most = least = (most + least) / 2
        ask_of_row(program, scene.tube.reference, j, least, most, _PRIORITY)


@compiled
def inside(scene: Scene) -> bool:
    """Whether every measured speed is within its limits."""
    within = True
    for j in range(len(scene.margin)):
        limit, velocity = scene.model.joints[j].speed_limit, scene.model.velocity[j]
        margin = min(limit[UPPER] - velocity, limit[LOWER] + velocity)
        scene.margin[j] = min(scene.margin[j], margin)
        within = within and margin >= 0
    return within


@compiled
def holds(scene: Scene) -> bool:
    """Whether no joint can reach a speed limit within the horizon."""
    for j in range(len(scene.margin)):
        for side in (UPPER, LOWER):
            if not farthest(scene, j, side)[1] <= scene.model.joints[j].speed_limit[side]:
                return False
    return True


def usable_speed(scene: Scene, j: int) -> float:
    """The share of its speed limit at which a joint may cruise, with the error of this tick."""
    own = scene.tuning.joints[j]
    return float(min(1 - own.room / own.top_speed, _throttle(scene)))


@compiled
def _throttle(scene: Scene) -> float:
    taken = 0.0
    for own in scene.tuning.joints:
        taken = max(taken, own.room / own.top_speed)
    return (1 - taken) / (1 - _CROWDED)


@compiled
def _most_acceleration(scene: Scene, j: int, side: int, throttle: float) -> float:
    own, limit = scene.tuning.joints[j], scene.model.joints[j].speed_limit[side]
    speed = coming_speed(scene.model, own, j, side)
    cruise = max(limit - scene.tuning.whole[0].caution * own.room, _CRAWL * limit)
    crowded = max(throttle, _CRAWL) * limit - speed
    crowded *= own.gain if crowded > 0 else _EASING * own.gain
    # It asks for no more than is sure to slow the joint.
    enough = own.error + scene.braking.summary[0].rate * speed
    enough += own.gain * max(speed - (1 - _CRAWL) * limit, 0.0)
    return max(min(approach(own, scene.tuning.whole[0], cruise - speed), crowded), -abs(enough))
