import math

import pytest

from raceb_ros.models.loading import Robot
from raceb_ros.sets import Box
from raceb_ros.settings import Settings

# RViz 2: displays/marker/marker_common.cpp and markers/*.cpp in rviz_default_plugins.
_FLOAT_MAX = 3.4e38  # Ogre works in single precision.


class _Model:
    def __init__(self, count, prismatic):
        self.names = tuple(f"parameter_{index}" for index in range(count))
        if prismatic is not None:
            self.prismatic = prismatic


@pytest.fixture
def make_robot():
    """A robot of any size, with only what the drawing reads."""

    def make(joints, lower, upper, changes=None, prismatic=None):
        names = [f"joint_{index}" for index in range(joints)]
        settings = Settings.from_mapping({"joints": names} | (changes or {}))
        return Robot(_Model(len(lower), prismatic), Box(lower, upper), settings)

    return make


@pytest.fixture
def assert_rviz_accepts():
    """Checks a ``MarkerArray`` for everything that RViz reports as an error or a warning."""

    def check(array, frame="world"):
        keys = [(marker.ns, marker.id) for marker in array.markers]
        assert len(set(keys)) == len(keys)
        for marker in array.markers:
            assert marker.action in (marker.ADD, marker.DELETE)
            assert marker.header.frame_id == frame
            if marker.action == marker.ADD:
                _check_marker(marker)

    return check


def _check_marker(marker):
    scale, turn, count = marker.scale, marker.pose.orientation, len(marker.points)
    for vector in (marker.pose.position, scale, *marker.points):
        assert abs(vector.x) + abs(vector.y) + abs(vector.z) < _FLOAT_MAX
    assert math.hypot(turn.x, turn.y, turn.z, turn.w) == pytest.approx(1)
    assert min(scale.x, scale.y, scale.z) > 0
    assert len(marker.colors) in (0, count)
    for colour in (marker.color, *marker.colors):
        assert all(0 <= part <= 1 for part in (colour.r, colour.g, colour.b))
        assert colour.a > 0
    if marker.type == marker.TEXT_VIEW_FACING:
        assert marker.text.strip()
        assert marker.text.isascii()
        assert marker.text.isprintable()
    elif marker.type in (marker.CUBE, marker.SPHERE, marker.CYLINDER, marker.MESH_RESOURCE):
        assert count == 0
        assert bool(marker.mesh_resource) == (marker.type == marker.MESH_RESOURCE)
    else:
        assert count > 0
        assert count % {marker.LINE_LIST: 2, marker.TRIANGLE_LIST: 3}[marker.type] == 0
