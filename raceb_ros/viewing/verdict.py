"""The filter's state as a colour and in words."""

from raceb_ros.safety import FilterState
from raceb_ros.viewing import shapes
from raceb_ros.viewing.shapes import Colour
from raceb_ros.viewing.snapshot import Snapshot

STATE_COLOURS = {
    FilterState.WAITING: shapes.GREY,
    FilterState.PASSING: shapes.GREEN,
    FilterState.FILTERING: shapes.YELLOW,
    FilterState.RECOVERING: shapes.ORANGE,
    FilterState.INFEASIBLE: shapes.RED,
    FilterState.FALLBACK: shapes.PURPLE,
}


def verdict(snapshot: Snapshot, shadow: bool) -> tuple[Colour, bool, str, str]:
    """The colour, whether the filter certifies, a headline and a reason."""
    status, prefix = snapshot.status, "SHADOW MODE: " if shadow else ""
    if status is None:
        return shapes.GREY, False, f"{prefix}NO STATUS", "nothing heard from the safety filter"
    if "status" in snapshot.stale:
        return shapes.GREY, False, f"{prefix}STALE", "the safety filter has gone silent"
    headline = f"{status.state.name}, {'certified' if status.certified else 'NOT CERTIFIED'}"
    return STATE_COLOURS[status.state], status.certified, prefix + headline, status.reason
