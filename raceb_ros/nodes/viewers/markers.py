"""From shapes to RViz's markers."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from raceb_ros.viewing.bodies import Body
from raceb_ros.viewing.shapes import Shape

_Key = tuple[str, int]

# Heights above the plane: each group lies on the one before, and lines and text on its areas.
_GROUP_HEIGHT = 0.02
_HEIGHTS = {"fill": 0.0, "line": 0.007, "text": 0.014}
_SPACE_WIDTH = 0.55  # Of the text's height. RViz's own is several letters wide.
_TYPES = {
    "box": Marker.CUBE,
    "sphere": Marker.SPHERE,
    "cylinder": Marker.CYLINDER,
    "mesh": Marker.MESH_RESOURCE,
    "text": Marker.TEXT_VIEW_FACING,
}


class MarkerWriter:
    """Makes each drawing's ``MarkerArray``, building only the markers that have changed.

    Stamps are zero, which suits any clock. Markers expire after ``lifetime`` seconds, so that a
    dead visualizer does not leave a reassuring picture behind.
    """

    def __init__(self, frame: str, lifetime: float) -> None:
        self._frame, self._lifetime = frame, Duration(seconds=lifetime).to_msg()
        self._drawn: dict[_Key, tuple[Shape | Body, Any]] = {}

    def write(self, drawing: Mapping[str, Sequence[Shape | Body]]) -> Any:
        """Every shape, with its group as namespace, and a deletion for each that has gone."""
        before, self._drawn = self._drawn, {}
        for layer, (group, shapes) in enumerate(drawing.items()):
            for index, shape in enumerate(shapes):
                key = group, index
                old, marker = before.pop(key, (None, None))
                if shape != old:
                    marker = self._marker(key, Marker.ADD)
                    if isinstance(shape, Body):
                        _describe_body(marker, shape)
                    else:
                        _describe(marker, shape, layer * _GROUP_HEIGHT + _HEIGHTS[shape.kind])
                self._drawn[key] = shape, marker
        gone = [self._marker(key, Marker.DELETE) for key in before]
        return MarkerArray(markers=[marker for _, marker in self._drawn.values()] + gone)

    def _marker(self, key: _Key, action: int) -> Any:
        marker = Marker(ns=key[0], id=key[1], action=action, lifetime=self._lifetime)
        marker.header.frame_id = self._frame
        return marker


def _describe_body(marker: Any, body: Body) -> None:
    red, green, blue = body.colour
    marker.type, marker.color = _TYPES[body.kind], ColorRGBA(r=red, g=green, b=blue, a=body.opacity)
    place, turn, scale = marker.pose.position, marker.pose.orientation, marker.scale
    place.x, place.y, place.z = body.position
    turn.x, turn.y, turn.z, turn.w = body.turn
    scale.x, scale.y, scale.z = body.size
    if body.kind == "text":
        marker.text, scale.x = body.text, _SPACE_WIDTH * scale.z
    elif body.kind == "mesh":
        marker.mesh_resource = body.text


def _describe(marker: Any, shape: Shape, height: float) -> None:
    red, green, blue = shape.colour
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
    marker.scale.x = marker.scale.y = marker.scale.z = 1.0
    points = [Point(x=x, y=y, z=height) for x, y in shape.points]
    if shape.kind == "text":
        marker.type, marker.text = Marker.TEXT_VIEW_FACING, shape.text
        marker.pose.position = points[0]
        marker.scale.x, marker.scale.z = _SPACE_WIDTH * shape.size, shape.size
    elif shape.kind == "line":
        # A strip twists at sharp corners, and separate segments do not.
        marker.type, marker.scale.x = Marker.LINE_LIST, shape.size
        marker.points = [point for ends in pairwise(points) for point in ends]
    else:
        marker.type = Marker.TRIANGLE_LIST
        marker.points = [point for ends in pairwise(points[1:]) for point in (points[0], *ends)]
        marker.colors = [marker.color] * len(marker.points)  # This turns RViz's lighting off.
