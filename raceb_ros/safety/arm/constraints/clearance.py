"""The cover stays clear of the obstacles and of itself (docs/theory.md, "Clearances").

Each gap is stopped as a joint is at its limit, along the one direction that closes it.
"""

from math import inf, sqrt

from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.algebra import Triple, add, dot, get, inner, length
from raceb_ros.safety.arm.bound.gains import AIMED, aim
from raceb_ros.safety.arm.bound.motions import move
from raceb_ros.safety.arm.bound.tube import errors_along
from raceb_ros.safety.arm.compiled import Record, compiled
from raceb_ros.safety.arm.constraints import stopping
from raceb_ros.safety.arm.links import acceleration_at
from raceb_ros.safety.arm.look_ahead import CURVE, needed_rate
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.near import NOBODY, select, top_speed
from raceb_ros.safety.arm.program import FAR, Priority, Program, ask_along, ask_of_row
from raceb_ros.safety.arm.scene import Scene, farthest, farthest_along
from raceb_ros.safety.arm.space import find_closing, gap, place
from raceb_ros.safety.arm.sweep import bend, spread, travel
from raceb_ros.safety.arm.tuning import CREEP, leave_room

REQUESTS_PER_PAIR = 2
_STOP, _RETREAT = int(Priority.POSITION), int(Priority.RETREAT)
# A pair gets a row within this share of its top speed below the curve, which is about what a joint
# can gain in a horizon. A drive that lags must begin to turn round sooner, so then any pair may.
_WITHIN = 0.3


@compiled
def ask(scene: Scene, program: Program) -> None:
    """A row for each near pair. Stopping comes before all else, and moving back can wait."""
    near, reference = scene.near, scene.tube.reference
    for row in range(near.book[0].count):
        pair, own, direction = near.pairs[row], near.barriers[row], near.directions[row]
        speed = inner(direction, scene.model.velocity)
        speed += scene.model.delay * max(own.acceleration + pair.curving, 0.0)
        most = stopping.most_acceleration(scene, own, pair.distance, speed)
        high = max(most, -stopping.sure_to_stop(own, speed))
        ask_along(program, reference, direction, high - pair.curving, _STOP)
        if most < high:
            last = program.book[0].rows - 1
            ask_of_row(program, reference, last, -FAR, most - pair.curving, _RETREAT)


@compiled
def inside(scene: Scene) -> bool:
    """Find the near pairs, and tell whether braking at full capacity stops each in time."""
    near, summary, worst = scene.near, scene.braking.summary[0], 0.0
    if not len(near.pairs):
        return True
    _survey(scene)
    book, summary.asked = near.book[0], 0.0
    overlaps = book.culprit != NOBODY
    for row in range(book.count):
        pair, own = near.pairs[row], near.barriers[row]
        speed = inner(near.directions[row], scene.model.velocity)
        summary.asked = max(summary.asked, needed_rate(pair.distance, speed - CREEP * own.room))
        margin = stopping.safe_speed(scene, own, pair.distance) - speed
        if margin < worst and not overlaps:
            worst, book.culprit = margin, pair.index
    return bool(book.culprit == NOBODY)


@compiled
def holds(scene: Scene) -> bool:
    """Whether no gap can close within the horizon. Most are wider than their shapes can travel."""
    space, sweeps = scene.space, scene.near.sweeps
    if not len(space.groups):
        return True
    for j in range(len(scene.margin)):
        for side in (UPPER, LOWER):
            middle = (1 - 2 * side) * scene.tube.reference.pose[j]
            sweeps[j].stray[side] = farthest(scene, j, side)[0] - middle
    spread(scene.model, sweeps)
    for group in space.groups:
        if gap(space, group)[0] > _travel(scene, group):
            continue
        for index in range(group.start, group.stop):
            pair = space.pairs[index]
            distance, normal = gap(space, pair)
            if not (distance > _travel(scene, pair) or _stays_open(scene, pair, distance, normal)):
                scene.near.book[0].culprit = index
                return False
    return True


@compiled
def foreseen(scene: Scene) -> float:
    """About the ‖q̈‖ that stopping will take, for the pairs that were near at the last tick."""
    near, mobility, most = scene.near, scene.tube.reference.mobility, 0.0
    for row in range(near.book[0].count):
        direction, give = near.directions[row], 0.0
        speed = max(inner(direction, scene.model.velocity), 0.0)
        for j in range(len(direction)):
            give += direction[j] * inner(mobility[j], direction)
        rate = stopping.foreseen_rate(scene, near.pairs[row].distance, speed)
        most = max(most, rate * speed / sqrt(give))
    return most


@compiled
def _travel(scene: Scene, pair: Record) -> float:
    shapes, sweeps = scene.space.shapes, scene.near.sweeps
    return travel(sweeps, shapes[pair.first]) + travel(sweeps, shapes[pair.second])


@compiled
def _bend(scene: Scene, pair: Record) -> float:
    shapes, sweeps = scene.space.shapes, scene.near.sweeps
    return bend(sweeps, shapes[pair.first]) + bend(sweeps, shapes[pair.second])


@compiled
def _stays_open(scene: Scene, pair: Record, distance: float, normal: Triple) -> bool:
    """First by each joint's own bound, and then by the tighter one along the gap's direction."""
    direction, closed = scene.near.scratch, 0.0
    find_closing(scene.model, scene.space, pair, normal, direction)
    for j in range(len(direction)):
        side = UPPER if direction[j] > 0 else LOWER
        closed += abs(direction[j]) * scene.near.sweeps[j].stray[side]
    left = distance - _bend(scene, pair)
    return closed < left or farthest_along(scene, direction) < left


@compiled
def _survey(scene: Scene) -> None:
    model, near, twists = scene.model, scene.near, scene.tube.gains.motions.twists
    move(model, model.velocity, twists)
    place(model, twists, scene.space)
    within = 1.0 if scene.drive.book[0].lags else _WITHIN
    select(model, scene.space, CURVE * scene.braking.summary[0].rate, within, near)
    for j in range(len(model.joints)):
        stray = abs(model.velocity[j]) * model.horizon / 2 + model.joints[j].position_noise
        near.sweeps[j].stray[UPPER] = near.sweeps[j].stray[LOWER] = stray
    spread(model, near.sweeps)
    for row in range(near.book[0].count):
        kept, own, direction = near.pairs[row], near.barriers[row], near.directions[row]
        pair = scene.space.pairs[kept.index]
        _tune(scene, direction, own)
        kept.curving = min(_curving(scene, pair), own.gain * own.top_speed)
        # From the reference pose back to the measured one, less what the certificate will take.
        kept.distance += inner(direction, model.velocity) * model.horizon / 2 - _bend(scene, pair)
        for j in range(len(direction)):
            kept.distance -= 3 * abs(direction[j]) * model.joints[j].position_noise


@compiled
def _tune(scene: Scene, direction: Vector, own: Record) -> None:
    """A gap's barrier has the gentlest of the joints' gains, and the room for its own error."""
    model, tube, joints = scene.model, scene.tube, scene.tuning.joints
    aim(model, tube.reference, tube.gains, direction, AIMED)
    own.error, own.mean_error = errors_along(tube, AIMED)
    own.gain = own.slope = inf
    own.top_speed = top_speed(model, direction)
    own.return_speed = own.acceleration = lag = noise = 0.0
    for j in range(len(direction)):
        joint, share = joints[j], abs(direction[j])
        own.gain, own.slope = min(own.gain, joint.gain), min(own.slope, joint.slope)
        own.return_speed = max(own.return_speed, share * joint.return_speed)
        own.acceleration += direction[j] * joint.acceleration
        own.mean_error = own.mean_error if joint.mean_error < inf else inf
        noise += share * model.joints[j].velocity_noise
        if scene.drive.book[0].lags:
            lag += tube.gains.of.at_link[AIMED, j].torque * joint.effort_rate * model.horizon / 2
    leave_room(own, model.horizon, lag, noise)


@compiled
def _curving(scene: Scene, pair: Record) -> float:
    """Two spheres that pass each other also draw apart. An obstacle counts as flat."""
    links, shapes, normal = scene.model.links, scene.space.shapes, gap(scene.space, pair)[1]
    first, second = shapes[pair.first], shapes[pair.second]
    curving = dot(normal, acceleration_at(links[second.link], get(second.lever)))
    curving -= dot(normal, acceleration_at(links[first.link], get(first.lever)))
    apart = length(add(get(first.center), get(second.center), -1.0))
    if second.solid or apart == 0:
        return curving
    relative = add(get(first.velocity), get(second.velocity), -1.0)
    return curving - (dot(relative, relative) - dot(relative, normal) ** 2) / apart
