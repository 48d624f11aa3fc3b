"""Which parameters to show."""

from raceb_ros.errors import SettingsError
from raceb_ros.models.loading import Robot
from raceb_ros.text import plain


def shown_parameters(robot: Robot) -> list[int]:
    """Indices of the parameters in `visualizer.parameters`, or else of the first two unknowns."""
    names, chosen = list(robot.model.names), robot.settings.visualizer.parameters
    if len(chosen) > 2 or not set(chosen) <= set(names):
        raise SettingsError(
            f"visualizer.parameters = [{plain(', '.join(chosen))}] must be one or two of: "
            f"{plain(', '.join(names), 1000)}."
        )
    if chosen:
        return [names.index(name) for name in chosen]
    is_fixed = robot.prior.radius == 0
    return sorted(sorted(range(len(names)), key=lambda index: bool(is_fixed[index]))[:2])
