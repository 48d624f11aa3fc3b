import itertools
import math

import numpy as np
import pytest
from matplotlib.path import Path

from raceb_ros.errors import SettingsError
from raceb_ros.viewing.dials import Dial
from raceb_ros.viewing.joints import joint_views
from raceb_ros.viewing.shapes import GREEN, RED
from raceb_ros.viewing.sliders import Slider

INF = math.inf
RANGES = [(-0.8, 0.8), (0, 0.05), (-2.9, 2.9), (-10, 30), (1, INF), (-INF, -2), (-INF, INF)]
POSITIONS = sorted([*np.random.default_rng(0).uniform(-40, 40, 200), 0.01, 0.06, 0.79, 0.81])


def area(figure):
    return Path(next(each for each in figure.allowed_range(GREEN) if each.kind == "fill").points)


@pytest.mark.parametrize("limits", RANGES)
def test_link_is_in_the_sector_only_when_the_joint_is_within_its_limits(limits):
    dial = Dial(limits, 0.3, (0.0, 0.0), 1.0)
    sector = area(dial)
    turns = [np.array([[1, -turn], [turn, 1]]) for turn in (-1e-6, 1e-6)]
    for position in POSITIONS:
        tip = np.array(dial.pointer(position)[0])
        inside = any(sector.contains_point(turn @ tip / 2) for turn in turns)
        assert inside == (limits[0] <= position <= limits[1])


def test_a_continuous_joint_looks_the_same_after_whole_turns():
    dial = Dial((-INF, INF), 0.0, (0.0, 0.0), 1.0)
    np.testing.assert_allclose(dial.pointer(1 - 7 * math.tau), dial.pointer(1), atol=1e-12)


@pytest.mark.parametrize("limits", RANGES)
def test_pointer_moves_one_way_and_is_on_the_bar_only_within_the_limits(limits):
    slider = Slider(limits, (0.0, 0.0), 1.0)
    tips = np.array([slider.pointer(position)[0] for position in POSITIONS])
    allowed = [limits[0] <= position <= limits[1] for position in POSITIONS]
    assert area(slider).contains_points(tips).tolist() == allowed
    assert (np.diff(tips[allowed, 0]) > 0).all()


def test_only_a_position_beyond_its_limit_is_red(make_robot):
    limits = {"limits": {"position_min": -1, "position_max": 1}}
    views = joint_views(make_robot(3, [0], [1], limits, [False, False, True]))
    drawn = [view.link(x, GREEN, True) for view, x in zip(views, (1, 1.5, -2), strict=True)]
    red = [shape.text for shape in itertools.chain(*drawn) if shape.colour == RED]
    assert red == ["1.500", "-2.000 m"]


@pytest.mark.parametrize("count", [2, 3, 6, 7, 14])
def test_joints_do_not_overlap(make_robot, count):
    limits = {"limits": {"position_min": -1.57, "position_max": 3.1}}
    boxes = []
    for view in joint_views(make_robot(count, [0], [1], limits, np.arange(count) % 3 == 1)):
        shapes = [*view.allowed_range(GREEN), *view.link(0.0, GREEN, True)]
        boxes.append(Path([point for each in shapes for point in each.points]).get_extents())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("flags", [True, [True]])
def test_prismatic_flags_must_be_one_per_joint(make_robot, flags):
    with pytest.raises(SettingsError, match="must be 2 flags, one per joint"):
        joint_views(make_robot(2, [0], [1], prismatic=flags))
