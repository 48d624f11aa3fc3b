"""The whole drawing: the filter's state above, the joints on the left, the set on the right."""

import textwrap

from raceb_ros.models.loading import Robot
from raceb_ros.safety import FilterState
from raceb_ros.text import plain
from raceb_ros.viewing import shapes
from raceb_ros.viewing.joints import joint_views
from raceb_ros.viewing.panels import Panels
from raceb_ros.viewing.shapes import Colour, Shape, text
from raceb_ros.viewing.snapshot import Snapshot

STATE_COLOURS = {
    FilterState.WAITING: shapes.GREY,
    FilterState.PASSING: shapes.GREEN,
    FilterState.FILTERING: shapes.YELLOW,
    FilterState.RECOVERING: shapes.ORANGE,
    FilterState.INFEASIBLE: shapes.RED,
    FilterState.FALLBACK: shapes.PURPLE,
}


class Scene:
    """Turns snapshots of one robot into shapes."""

    def __init__(self, robot: Robot) -> None:
        self._joints, self._panels = joint_views(robot), Panels(robot)
        self._prefix = "SHADOW MODE: " if robot.settings.filter.shadow else ""

    def draw(self, snapshot: Snapshot) -> dict[str, list[Shape]]:
        """The shapes by group, from back to front."""
        colour, certified, headline, reason = _verdict(snapshot)
        banner = [text(self._prefix + headline, (0.0, 1.75), colour, 0.18)]
        for row, words in enumerate(textwrap.wrap(plain(reason, 1000), 120, max_lines=2)):
            banner.append(text(words, (0.0, 1.56 - 0.13 * row)))
        if "position" in snapshot.stale:
            colour, certified = shapes.GREY, False
        ranges: list[Shape] = []
        links: list[Shape] = []
        for index, joint in enumerate(self._joints):
            position = None if snapshot.position is None else snapshot.position[index]
            ranges += joint.allowed_range(colour)
            links += joint.link(position, colour, solid=certified)
        return {"status": banner, "limits": ranges, "joints": links, **self._panels.draw(snapshot)}


def _verdict(snapshot: Snapshot) -> tuple[Colour, bool, str, str]:
    """The colour, whether the filter certifies, a headline and a reason."""
    status = snapshot.status
    if status is None:
        return shapes.GREY, False, "NO STATUS", "nothing heard from the safety filter"
    if "status" in snapshot.stale:
        return shapes.GREY, False, "STALE", "the safety filter has gone silent"
    headline = f"{status.state.name}, {'certified' if status.certified else 'NOT CERTIFIED'}"
    return STATE_COLOURS[status.state], status.certified, headline, status.reason
