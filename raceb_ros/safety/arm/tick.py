"""The compiled stages of a tick: pose the program, and judge the command that comes of it."""

from math import inf, sqrt
from typing import NamedTuple

from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm import constraints
from raceb_ros.safety.arm.algebra import inner
from raceb_ros.safety.arm.bound.reference import size_of
from raceb_ros.safety.arm.bound.tube import enclose, lay, mean_error
from raceb_ros.safety.arm.compiled import Table, compiled
from raceb_ros.safety.arm.drive import advance, cover
from raceb_ros.safety.arm.dynamics import Terms
from raceb_ros.safety.arm.forecast import expects, foretell
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.program import Program, clear, set_target
from raceb_ros.safety.arm.scene import Scene
from raceb_ros.safety.arm.tuning import tune

# Acceleration adds to the error. A command may spend this share of each joint's spare speed on it,
# and at most this share of its limit.
_SPENT, _MOST_SPENT = 0.5, 0.2
# The room always allows for braking at this rate, in 1/s, so the arm slows before its tube opens.
_GENTLE_BRAKING = 1.0
_HALVINGS = 12
AGAIN = -1.0
"""In place of a time: only survey the last tick again, as after a change of the set."""


class Tick(NamedTuple):
    """Everything, so that a stage is one call."""

    scene: Scene
    terms: Terms
    program: Program
    nominal: Vector
    forecast: Table
    stamps: float
    """The most that the time between two states differs from that between their stamps."""


@compiled
def follows(tick: Tick, elapsed: float) -> bool:
    """Whether the commands sent can have led to the measured state, this long after the last."""
    return expects(tick.scene, tick.forecast, elapsed, tick.stamps)


@compiled
def pose(tick: Tick, now: float, elapsed: float) -> tuple[bool, bool]:
    """Whether the state is in the safe set, and whether the nominal torque solves the program.

    ``now`` counts from a restart, and ``elapsed`` from the last command.
    """
    scene, program = tick.scene, tick.program
    if now != AGAIN:
        advance(scene.model, scene.drive, now)
    within = _survey(tick)
    if now == AGAIN:
        return within, False
    for j in range(len(scene.margin)):
        limit, last = scene.model.joints[j].effort_limit, scene.drive.command[j]
        reach = scene.tuning.joints[j].effort_rate * elapsed if scene.drive.book[0].lags else inf
        program.last[j] = last
        program.lower[j] = max(-limit[LOWER], last - reach)
        program.upper[j] = min(limit[UPPER], last + reach)
    clear(program, scene.tube.reference)
    constraints.ask(scene, program)
    return within, set_target(program, scene.tube.reference, tick.nominal)


@compiled
def _survey(tick: Tick) -> bool:
    """Lay the tube at the measured state, and tell whether that is in the safe set."""
    scene = tick.scene
    if not lay(scene.model, tick.terms, scene.tube):
        raise ArithmeticError("the arm's inertia is not positive at this state")
    whole, rate = scene.tuning.whole[0], scene.braking.summary[0].kept
    whole.level = constraints.foreseen(scene) + _GENTLE_BRAKING * _pace(scene, tick.terms)
    closed = enclose(scene.model, scene.tube, whole.level)
    tune(scene.model, scene.tube, closed, scene.drive, tick.terms.inertia, rate, scene.tuning)
    for j in range(len(scene.margin)):
        scene.margin[j] = inf
    return constraints.inside(scene)


@compiled
def judge(tick: Tick, torque: Vector) -> tuple[bool, float]:
    """Take a torque as the command, and tell whether it is proven safe.

    If it accelerates so hard that the next ones might not be, the second value is the most
    ‖u − b‖* that it should have. Otherwise that is infinite.
    """
    scene, program = tick.scene, tick.program
    model, tube, command = scene.model, scene.tube, scene.drive.command
    for j in range(len(command)):
        command[j] = min(max(torque[j], program.lower[j]), program.upper[j])
    own = size_of(tube.reference, command)
    level = cover(model, tube.reference, scene.drive)
    closed = own < inf and enclose(model, tube, level)
    foretell(scene, closed, tick.forecast)
    proven = closed and constraints.holds(scene)
    for _ in range(_HALVINGS):
        if closed:
            break
        level /= 2
        closed = enclose(model, tube, level)
    unforeseen = max(level - scene.tuning.whole[0].level, 0.0)
    allowed = level - unforeseen * (1 - _affordable_share(scene)) if closed else 0.0
    return proven, inf if own <= allowed else allowed


@compiled
def temper(tick: Tick, calm: Vector, allowed: float) -> None:
    """Move the command towards a calm one until ‖u − b‖* is as allowed."""
    reference, command = tick.scene.tube.reference, tick.scene.drive.command
    gentle, brisk = size_of(reference, calm), size_of(reference, command)
    # The size is convex, so it is at most this blend of the two.
    share = (allowed - gentle) / (brisk - gentle) if gentle < allowed < brisk else 0.0
    for j in range(len(command)):
        command[j] = calm[j] + share * (command[j] - calm[j])


@compiled
def aim_at_braking(tick: Tick, rate: float) -> None:
    """Make the torque that gives q̈ = −``rate`` × q̇ the program's target."""
    reference, velocity = tick.scene.tube.reference, tick.scene.model.velocity
    set_target(tick.program, reference, reference.bias)
    for j in range(len(velocity)):
        tick.program.linear[j] += rate * velocity[j]


@compiled
def _pace(scene: Scene, terms: Terms) -> float:
    """‖q̇‖."""
    velocity, total = scene.model.velocity, 0.0
    for j in range(len(velocity)):
        total += velocity[j] * inner(terms.inertia[j], velocity)
    return sqrt(max(total, 0.0))


@compiled
def _affordable_share(scene: Scene) -> float:
    """The share that the joints can afford of the level above the foreseen one."""
    model, share = scene.model, 1.0
    for j in range(len(scene.margin)):
        own, limit, velocity = (
            scene.tuning.joints[j],
            model.joints[j].speed_limit,
            model.velocity[j],
        )
        spare = (
            min(limit[UPPER] - velocity, limit[LOWER] + velocity) - model.horizon * own.mean_error
        )
        budget = min(_SPENT * max(spare, 0.0), _MOST_SPENT * own.top_speed)
        spent = model.horizon * (mean_error(scene.tube, j) - own.mean_error)
        if spent > budget:
            share = min(share, budget / spent)
    return share
