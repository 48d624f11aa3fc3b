"""Which setting costs the most: improve each in turn, and find the shares again."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.models.limits import joint_limits
from raceb_ros.models.loading import load_robot
from raceb_ros.safety.checking.usable import LEAST_SPEED, is_usable, shares_of
from raceb_ros.safety.decision import Shares
from raceb_ros.safety.timing import Timing
from raceb_ros.settings import Settings

Values = dict[str, object]

# Those that a user can most often change come first, and win a tie.
_SMALLER = (
    "bounds.delay", "bounds.period", "bounds.stamp", "bounds.disturbance",
    "bounds.velocity_noise", "bounds.position_noise", "payload.mass_max", "payload.radius",
    "friction.viscous_max", "friction.coulomb_max",
)  # fmt: skip
_LARGER = ("filter.alpha", "filter.gain", "limits.effort_rate")
_ROTOR_INERTIA = 0.05  # Stands in for one that is not given, in kg·m².
# The factors tried on one setting and then on several: modest ones, then those of a wrong unit.
_ROUNDS = (((2, 4, 8), (2, 4)), ((20, 100, 1000), (16, 128)))
_LEAST_GAIN = 0.005


class Mend(NamedTuple):
    """New values for some settings, and the shares on the prior that they would give."""

    values: Values
    shares: Shares


def costliest(settings: Settings, shares: Shares) -> Mend | None:
    """The one setting that gains most when it is twice as good, or ``None`` if none gains.

    For unusable settings it is a change that makes them usable: of one setting if that will do,
    and otherwise of several, none of which could be left out.
    """
    if is_usable(shares):
        best = _best(_alone(settings, 2))
        return best if best and _room(best.shares) > _room(shares) + _LEAST_GAIN else None
    return next(filter(None, _searches(settings)), None)


def lower_speed_limit(settings: Settings, shares: Shares) -> Mend | None:
    """Speed limits near what the slow joints reach, if those alone make the settings usable."""
    limits = np.array([each.velocity for each in joint_limits(load_robot(settings).settings)])
    speeds = np.array(shares.speed)
    lowest, highest = limits.T * np.where(speeds < LEAST_SPEED, 2 * speeds, 1)
    values: Values = {"limits.velocity": _rounded(highest)}
    if settings.limits.velocity_min:
        values["limits.velocity_min"] = _rounded(lowest)
    return _best([_attempt(settings, values)])


def _searches(settings: Settings) -> Iterator[Mend | None]:
    """The outcome of each search for a usable change, the smallest changes first."""
    for index, (alone, together) in enumerate(_ROUNDS):
        for factor in alone:
            yield _best(_alone(settings, factor))
        if index == 0:
            yield _best(_retuned(settings))
        for factor in together:
            tighter = _tighter(settings, factor)
            yield _together(settings, tighter)
            yield _together(settings, tighter + _other_drives(settings, factor))


def _alone(settings: Settings, factor: float) -> list[Mend | None]:
    changes = _tighter(settings, factor) + _other_drives(settings, factor)
    # Less torque can help too: the joint then moves less before the next command acts.
    changes.append(_efforts(settings, 1 / factor))
    return [_attempt(settings, values) for values in changes]


def _retuned(settings: Settings) -> list[Mend | None]:
    """The derived gains, and other slopes of one joint's curve: noise upsets a steep one."""
    given = {"filter.alpha": settings.filter.alpha, "filter.gain": settings.filter.gain}
    changes: list[Values] = [{name: 0.0 for name, value in given.items() if value}]
    if settings.model != "arm":
        alpha = Timing.from_settings(settings).alpha
        changes += [{"filter.alpha": _rounded(alpha * 2.0**k)} for k in range(-4, 3)]
    return [_attempt(settings, values) for values in changes]


def _together(settings: Settings, needed: list[Values]) -> Mend | None:
    """Make all the changes, then take back each that is not needed."""

    def attempt(changes: list[Values]) -> Mend | None:
        values = {name: value for change in changes for name, value in change.items()}
        return _best([_attempt(settings, values)])

    if mend := attempt(needed):
        for change in needed[::-1]:
            others = [each for each in needed if each is not change]
            if smaller := attempt(others):
                needed, mend = others, smaller
    return mend


def _tighter(settings: Settings, factor: float) -> list[Values]:
    """Each way to make a bound, a gain or the prior ``factor`` times as good."""
    given = {name: np.array(value) for name, value in settings.to_mapping().items()}
    scales = dict.fromkeys(_SMALLER, 1 / factor) | dict.fromkeys(_LARGER, factor)
    changes: list[Values] = [
        {name: _rounded(given[name] * scale)} for name, scale in scales.items() if given[name].any()
    ]
    if settings.prior.lower:
        lower, upper = given["prior.lower"], given["prior.upper"]
        trim = (upper - lower) * (1 - 1 / factor) / 2
        changes.append(
            {"prior.lower": _rounded(lower + trim), "prior.upper": _rounded(upper - trim)}
        )
    return changes


def _other_drives(settings: Settings, factor: float) -> list[Values]:
    """Stronger drives, or rotors that were left out. Unlike a tighter bound, each can do harm."""
    changes = [_efforts(settings, factor)]
    # A rotor inertia that is given has to be exact, so there is no better value to suggest.
    if settings.model == "arm" and not all(settings.drives.rotor_inertia):
        rotors = [each or factor * _ROTOR_INERTIA for each in settings.drives.rotor_inertia]
        changes.append({"drives.rotor_inertia": _rounded(rotors)})
    return changes


def _efforts(settings: Settings, scale: float) -> Values:
    """The torque limits scaled, but never beyond the URDF's. Empty if that changes nothing."""
    now = load_robot(settings).settings.limits
    names = ["effort", "effort_min"] if settings.limits.effort_min else ["effort"]
    scaled = {name: _rounded(scale * np.array(getattr(now, name))) for name in names}
    try:
        then = load_robot(settings.changed({"limits": scaled})).settings.limits
    except SettingsError:
        return {}
    return {f"limits.{name}": list(getattr(then, name)) for name in names if then != now}


def _attempt(settings: Settings, values: Values) -> Mend | None:
    try:
        return Mend(values, shares_of(load_robot(settings.changed(values)))) if values else None
    except SettingsError:
        return None


def _best(mends: Iterable[Mend | None]) -> Mend | None:
    usable = [mend for mend in mends if mend and is_usable(mend.shares)]
    return max(usable, key=lambda mend: _room(mend.shares), default=None)


def _room(shares: Shares) -> float:
    """The worst joint's speed and range, with a little weight on the other joints'."""
    return sum(min(each) + 0.1 * sum(each) / len(each) for each in (shares.speed, shares.range))


def _rounded(values: object) -> object:
    """Numbers as a user would type them, so that the mend tried is the mend printed."""
    return np.vectorize(lambda value: float(f"{value:.4g}"))(values).tolist()
