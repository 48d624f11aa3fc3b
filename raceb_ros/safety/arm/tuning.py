"""The barriers' gains, and the room that they leave for the error.

These decide how much range and speed are usable, and how seldom a command cannot be certified.
What is certified does not depend on them.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.algebra import inner
from raceb_ros.safety.arm.bound.reference import predicted
from raceb_ros.safety.arm.bound.tube import Tube, mean_error, steady_error
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.drive import Drive
from raceb_ros.safety.arm.model import Model
from raceb_ros.settings.parameters import Filter

# The default gain k times the horizon, and the default slope α at a limit as a share of k.
_GAIN, _SLOPE = 0.45, 1 / 3
# Behind a rate limit, k is at most this many times the rate over the torque limit.
_LAGGING_GAIN = 4.0
# The look-ahead runs at a lower rate, so its gain and its α are at most these, in 1/s.
_BRAKING_GAIN, _BRAKING_RATE = 25.0, 15.0
# A barrier leaves room for this many times the error over a horizon, and for this share of the
# speed limit.
_ROOM, _LEAST_ROOM = 1.1, 0.005
# Commands change so slowly that a drive's lag takes at most this share of a speed limit.
_LAG_SHARE = 0.1
CREEP = 1.25
"""The error may leave a barrier closing in at this many times its room."""


class Tuning(NamedTuple):
    """A record for each joint, and one for the whole arm."""

    joints: Table
    whole: Table
    creep: Vector
    """The speed towards a limit that the error may leave a joint with."""


def barrier_table(rows: int) -> Table:
    """A record for each joint, or for each other direction that a barrier guards."""
    return table(
        rows,
        gain=float, slope=float, top_speed=float, return_speed=float,
        # `tune` writes the rest.
        effort_rate=float,  # How fast a joint's command may change.
        error=float, mean_error=float,  # Its steady part, and its mean over the horizon.
        room=float,  # The speed that its barriers keep in hand.
        acceleration=float,  # What the last command predicts.
    )  # fmt: skip


def build_tuning(model: Model, options: Filter) -> Tuning:
    """`filter.gain` and `filter.alpha`, or gains that suit the horizon and the drives."""
    joints = barrier_table(len(model.joints))
    whole = table(
        1,
        braking_gain=float, braking_rate=float,
        caution=float,  # A factor on the room that the speed limits leave.
        level=float,  # The ‖u − b‖* that the room allows for.
        ramp_gain=float,  # The rate at which the drives could turn the last command into braking.
    )  # fmt: skip
    by_drives = _LAGGING_GAIN * model.joints["effort_rate"] / model.joints["effort_limit"].max(1)
    joints["gain"] = options.gain or np.minimum(_GAIN / model.horizon, by_drives)
    joints["slope"] = options.alpha or _SLOPE * joints["gain"]
    joints["top_speed"] = model.joints["speed_limit"].min(axis=1)
    whole["caution"] = 1.0
    joints["return_speed"] = options.return_speed
    whole["braking_gain"] = min(joints["gain"].min(), _BRAKING_GAIN)
    whole["braking_rate"] = min(joints["slope"].min(), _BRAKING_RATE)
    return Tuning(joints, whole, np.zeros(len(joints)))


@compiled
def tune(
    model: Model,
    tube: Tube,
    closed: bool,
    drive: Drive,
    inertia: Matrix,
    rate: float,
    tuning: Tuning,
) -> None:
    """Suit the tuning to this tick. The tube is that of its level, if it is ``closed``."""
    reference, horizon, book = tube.reference, model.horizon, drive.book[0]
    whole = tuning.whole[0]
    whole.ramp_gain = inf
    if book.lags:
        _limit_rates(model, reference.mobility, tuning)
    for i in range(len(model.joints)):
        own, lag = tuning.joints[i], 0.0
        own.error = steady_error(tube, i, tube.error[0, i])
        own.mean_error = mean_error(tube, i) if closed else inf
        own.acceleration = predicted(reference, drive.command, i) if book.count else 0.0
        if book.lags:
            for j in range(len(model.joints)):
                lag += abs(reference.mobility[i, j]) * tuning.joints[j].effort_rate * horizon / 2
            swing = abs(drive.command[i] - reference.bias[i]) if book.count else 0.0
            swing += rate * abs(inner(inertia[i], model.velocity))
            if swing > 0:
                whole.ramp_gain = min(whole.ramp_gain, own.effort_rate / (2 * swing))
        leave_room(own, horizon, lag, model.joints[i].velocity_noise)
        tuning.creep[i] = CREEP * own.room


@compiled
def leave_room(own: Record, horizon: float, lag: float, noise: float) -> None:
    """Set the room from the errors, the acceleration that the drives' lag adds, and the noise."""
    # A steady error e holds a joint e/k above its cruise, and the command then counters it.
    room = horizon * (_ROOM * own.mean_error + lag) + own.error * (1 / own.gain - horizon)
    room += 3 * noise + _LEAST_ROOM * own.top_speed
    own.room = room if room < own.top_speed else own.top_speed
    own.error = own.error if own.error < own.gain * own.room else own.gain * own.room


@compiled
def approach(own: Record, whole: Record, height: float) -> float:
    """How fast a barrier may fall, when it stands this high above the joint's room."""
    by_gain: float = own.gain * height
    return min(by_gain, whole.ramp_gain * (height + own.room)) if height > 0 else by_gain


@compiled
def coming_speed(model: Model, own: Record, joint: int, side: int) -> float:
    """The speed towards one side by the time that a new command acts."""
    sign = 1.0 - 2 * side
    speed: float = sign * model.velocity[joint] + model.delay * max(sign * own.acceleration, 0.0)
    return speed


@compiled
def _limit_rates(model: Model, mobility: Matrix, tuning: Tuning) -> None:
    """Joints that lag do so one by one, which blurs the acceleration of all of them."""
    count, pace = len(model.joints), inf
    for i in range(count):
        blur = 0.0
        for j in range(count):
            blur += abs(mobility[i, j]) / sqrt(mobility[j, j]) * model.horizon**2 / 2
        pace = min(pace, _LAG_SHARE * tuning.joints[i].top_speed / blur)
    for j in range(count):
        tuning.joints[j].effort_rate = min(model.joints[j].effort_rate, pace / sqrt(mobility[j, j]))
