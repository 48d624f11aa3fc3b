"""The times over which a command must be safe, and the gains that suit them."""

from typing import NamedTuple

from raceb_ros.errors import SettingsError
from raceb_ros.settings import Settings

# Default gains times the horizon. They set how smooth the filter is, not whether it is safe.
_GAIN, _ALPHA = 0.18, 0.06


def horizon(settings: Settings) -> float:
    """The longest time from a measurement until the command that answers it is replaced."""
    return settings.bounds.period + settings.bounds.delay + 4 * settings.bounds.stamp


def watch_period(settings: Settings) -> float:
    """The time between the node's looks at the timeouts, and so between fallback commands."""
    return min(settings.filter.status_period or 1, settings.timeouts.state / 4)


class Timing(NamedTuple):
    """A command acts within ``delay`` of its measurement, and is replaced within ``horizon``."""

    delay: float
    horizon: float
    gain: float
    alpha: float

    @classmethod
    def from_settings(cls, settings: Settings) -> "Timing":
        """The declared bounds with the stamps' errors added, and the gains, given or derived."""
        bounds, span = settings.bounds, horizon(settings)
        if settings.filter.gain * span > 1:
            raise SettingsError(
                f"filter.gain = {settings.filter.gain:g} /s is too high: with this bounds.period "
                f"and bounds.delay it can be at most {1 / span:.4g}."
            )
        gain, alpha = settings.filter.gain or _GAIN / span, settings.filter.alpha or _ALPHA / span
        return cls(bounds.delay + 2 * bounds.stamp, span, gain, alpha)
