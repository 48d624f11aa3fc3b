"""The upright angle and a prior, for a `joint` or `pendulum` of which nothing is known."""

import math

import numpy as np

from raceb_ros.estimation import Rows
from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.proposal.programs import least_squares
from raceb_ros.proposal.rounding import round_down, round_up
from raceb_ros.sets import Box

_HUGE = 1e6
# A right angle is taken as upright unless it leaves this many times the best angle's residual.
_NEARLY_AS_GOOD = 1.25
_RIGHT_ANGLES = (0.0, math.pi, math.pi / 2, -math.pi / 2)
# Standard errors. Rows overlap, so the true number is about half of this.
_CLEARLY = 6
# The share of the least-squares input gain that is assumed where the rows allow a smaller one.
_LEAST_GAIN = 0.25
_MEND = (
    "Record a run with more varied torque and speed, in both directions and with no pushes, or "
    "give a prior with --settings."
)


def possible(rows: Rows) -> Box:
    """Any gravity, with damping and friction that do not drive the joint, and a positive gain.

    The filter needs to know which way the torque acts, so the rows must show that clearly.
    """
    theta, least_gain = least_squares(rows), 0.0
    if len(theta) > 2:
        # Only the part of the torque that the other terms cannot mimic shows its effect.
        torque, others = rows.regressor[:, 2], np.delete(rows.regressor, 2, axis=1)
        own = torque - others @ least_squares(Rows(torque, others, rows.bound))
        scatter = np.std(rows.measured - rows.regressor @ theta) + 1e-6 * np.std(rows.measured)
        if abs(theta[2]) * np.linalg.norm(own) <= _CLEARLY * scatter:
            raise UnsuitableError(f"does not show the torque's effect clearly. {_MEND}")
        if theta[2] < 0:
            raise UnsuitableError(
                "shows a positive torque driving the position down. Reverse the sign of one."
            )
        least_gain = theta[2] * _LEAST_GAIN
    return Box([-_HUGE, 0.0, least_gain, 0.0][: len(theta)], [_HUGE] * len(theta))


def find_upright(sines: Rows, cosines: Rows) -> float:
    """Where the link balances, from the same rows formed with `upright` at 0 and at −π/2.

    θ₁ sin(q − upright) = a sin q + b cos q is linear in a = θ₁ cos upright and b = −θ₁ sin upright.
    """
    sine, cosine, rest = sines.regressor[:, 0], cosines.regressor[:, 0], sines.regressor[:, 1:]

    def residual(upright: float) -> float:
        gravity = math.cos(upright) * sine - math.sin(upright) * cosine
        rows = sines._replace(regressor=np.column_stack([gravity, rest]))
        theta = least_squares(rows)
        error = float(np.linalg.norm(rows.measured - rows.regressor @ theta))
        return error if theta[0] >= 0 else math.inf

    a, b, *_ = least_squares(sines._replace(regressor=np.column_stack([sine, cosine, rest])))
    best, right_angle = round(math.atan2(-b, a), 4), min(_RIGHT_ANGLES, key=residual)
    return right_angle if residual(right_angle) <= _NEARLY_AS_GOOD * residual(best) else best


def prior_around(fitting: Box, margin: float, period: float) -> Box:
    """The box of the parameters that fit, widened by ``margin``."""
    if fitting.magnitude.max() > _HUGE / 2 or fitting.upper[1] * period > 0.9:
        raise UnsuitableError(f"does not tell the parameters apart. {_MEND}")
    reach = margin * np.maximum(fitting.radius, np.abs(fitting.center) / 2)
    floor = [-math.inf, 0.0, *(fitting.lower[2:3] / (1 + margin)), 0.0][: len(reach)]
    lower, upper = np.maximum(fitting.lower - reach, floor), fitting.upper + reach
    upper[1] = min(upper[1], 0.9 / period)  # The rows need damping × period below 1.
    return Box([round_down(value) for value in lower], [round_up(value) for value in upper])
