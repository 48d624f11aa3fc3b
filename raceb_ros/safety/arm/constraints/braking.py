"""The torque limits go on allowing the look-ahead's braking: each of its loads has torque to spare.

This slows a joint whose speed would overload another, and keeps the arm out of poses that it could
not hold.
"""

from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.look_ahead import SHARES
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.program import Priority, Program, ask_along
from raceb_ros.safety.arm.scene import Scene

REQUESTS = 2 * len(SHARES)
_PRIORITY = int(Priority.BRAKING)
# To win back its reserve, a load asks each joint for at most its speed limit in this many seconds,
# on top of the error.
_RECOVERY = 5.0


@compiled
def ask(scene: Scene, program: Program) -> None:
    """A row for each load that is near its limit."""
    for index in range(len(SHARES)):
        for j in range(len(scene.margin)):
            for side in (UPPER, LOWER):
                if scene.braking.loads[index, j, side].near:
                    _ask_of_load(scene, program, index, j, side)


@compiled
def inside(scene: Scene) -> bool:
    """Whether the drives can bear gravity and the forces of motion, all the way to rest."""
    return bool(scene.braking.summary[0].held)


@compiled
def holds(scene: Scene) -> bool:
    """Whether the command is within the torque limits. Later ones are only sampled."""
    for j in range(len(scene.margin)):
        limit = scene.model.joints[j].effort_limit
        if not -limit[LOWER] <= scene.drive.command[j] <= limit[UPPER]:
            return False
    return True


@compiled
def _ask_of_load(scene: Scene, program: Program, index: int, j: int, side: int) -> None:
    """The spare torque is linear in the state's change since the look-ahead."""
    model, braking, direction = scene.model, scene.braking, scene.tube.gains.scratch
    load, sign, whole = braking.loads[index, j, side], 1.0 - 2 * side, scene.tuning.whole[0]
    spare, drift, while_braking, recovery = load.spare, 0.0, 0.0, 0.0
    for i in range(len(direction)):
        by_position, own = sign * braking.by_position[index, j, i], scene.tuning.joints[i]
        direction[i] = sign * braking.by_velocity[index, j, i]
        spare -= by_position * (model.position[i] - braking.state[0, i])
        spare -= direction[i] * (model.velocity[i] - braking.state[1, i])
        drift += by_position * model.velocity[i]
        while_braking -= direction[i] * braking.summary[0].rate * model.velocity[i]
        recovery += abs(direction[i]) * (own.error / 2 + own.top_speed / _RECOVERY)
    # Between the samples a load can rise under braking too, and braking must stay allowed.
    enough = while_braking - recovery * min(max(-spare / load.reserve, 0.0), 1.0)
    most = max(min(whole.braking_gain, whole.ramp_gain) * spare - drift, enough)
    ask_along(program, scene.tube.reference, direction, most, _PRIORITY)
