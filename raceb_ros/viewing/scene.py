"""The whole drawing: the filter's state above, the joints on the left, the set on the right."""

import textwrap

from raceb_ros.models.loading import Robot
from raceb_ros.text import plain
from raceb_ros.viewing import shapes
from raceb_ros.viewing.joints import joint_views
from raceb_ros.viewing.panels import Panels
from raceb_ros.viewing.shapes import Shape, text
from raceb_ros.viewing.snapshot import Snapshot
from raceb_ros.viewing.verdict import verdict


class Scene:
    """Turns snapshots of one robot into shapes."""

    def __init__(self, robot: Robot) -> None:
        self._joints, self._panels = joint_views(robot), Panels(robot)
        self._shadow = robot.settings.filter.shadow

    def draw(self, snapshot: Snapshot) -> dict[str, list[Shape]]:
        """The shapes by group, from back to front."""
        colour, certified, headline, reason = verdict(snapshot, self._shadow)
        banner = [text(headline, (0.0, 1.75), colour, 0.18)]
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
