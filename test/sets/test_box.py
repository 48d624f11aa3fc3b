import itertools

import numpy as np
import pytest

from raceb_ros.sets import Box

BOX = Box([-3, 1, 2], [1, 5, 2])


def test_center_radius_and_magnitude():
    assert BOX.center.tolist() == [-1, 3, 2]
    assert BOX.radius.tolist() == [2, 2, 0]
    assert BOX.magnitude.tolist() == [3, 5, 2]


def test_faces_are_inside_and_the_next_float_is_not():
    assert BOX.contains([1, 1, 2])
    assert not BOX.contains([np.nextafter(1, 2), 1, 2])


def test_nan_is_in_no_box():
    assert not BOX.contains([np.nan, 2, 2])


def test_support_is_reached_at_a_corner():
    corners = np.array(list(itertools.product(*zip(BOX.lower, BOX.upper, strict=True))))
    for direction in np.random.default_rng(0).normal(size=(20, 3)):
        assert BOX.support(direction) == pytest.approx((corners @ direction).max())


def test_boxes_that_touch_meet_and_boxes_apart_do_not():
    touching = BOX.intersect(Box([1, 0, 0], [4, 4, 4]))
    assert (touching.lower.tolist(), touching.upper.tolist()) == ([1, 1, 2], [1, 4, 2])
    assert not touching.is_empty()
    assert BOX.intersect(Box([1.5, 0, 0], [4, 4, 4])).is_empty()
