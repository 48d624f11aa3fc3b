"""The barrier that stops a joint, or a gap's closing: at the distance s from the end, speed ≤ b(s).

Far from the end b is the look-ahead's braking curve. Close to it, b is a steep line that stops
short by as much as the error needs. ``own`` is a record of a `barrier_table`.
"""

from raceb_ros.safety.arm.compiled import Record, compiled
from raceb_ros.safety.arm.look_ahead import CURVE
from raceb_ros.safety.arm.scene import Scene
from raceb_ros.safety.arm.tuning import CREEP, approach

# The share of the room that the braking curve lets it close in at, with no distance to spare.
_CLOSING_IN = 0.25
# Above the curve, it brakes at most this many times as hard as would just stop it.
_CATCHING_UP = 1.5


@compiled
def most_acceleration(scene: Scene, own: Record, distance: float, speed: float) -> float:
    """Towards the end, for the speed that it has when the command acts."""
    whole, rate = scene.tuning.whole[0], CURVE * scene.braking.summary[0].rate
    height = _steep_line(own, distance) - own.room - speed
    most = approach(own, whole, height) - own.slope * max(speed, 0.0)
    if distance > 0:
        height = rate * distance + _CLOSING_IN * own.room - speed
        gain = min(own.gain, whole.ramp_gain) if height > 0 else own.gain
        enough = _CATCHING_UP * max(rate, speed / distance) * max(speed, 0.0)
        most = min(most, max(gain * height - rate * speed, -enough))
    return float(most)


@compiled
def sure_to_stop(own: Record, speed: float) -> float:
    """The deceleration that is sure to stop it and to hold it."""
    return float(own.error + own.gain * speed)


@compiled
def safe_speed(scene: Scene, own: Record, distance: float) -> float:
    """The most from which braking at the look-ahead's full capacity stops it in time."""
    if distance <= 0:
        return _steep_line(own, distance)
    creep = min(1.5 * (CREEP * own.room), distance / scene.model.horizon)
    return float(scene.braking.summary[0].capacity * distance + creep)


@compiled
def foreseen_rate(scene: Scene, distance: float, speed: float) -> float:
    """About the rate at which it is going to brake."""
    rate: float = CURVE * scene.braking.summary[0].rate
    return speed / distance if speed < rate * distance else rate


@compiled
def _steep_line(own: Record, distance: float) -> float:
    """Beyond the end, it asks for a gentle return."""
    return float(max(own.slope * distance, -min(own.return_speed, own.top_speed / 2)))
