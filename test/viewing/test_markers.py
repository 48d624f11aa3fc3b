import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from raceb_ros.nodes.viewers.markers import MarkerWriter
from raceb_ros.safety import FilterState
from raceb_ros.sets import Box, ParameterSet, Zonotope
from raceb_ros.viewing.scene import Scene
from raceb_ros.viewing.snapshot import Learned, Snapshot, Status

SIZES = [0.0, 5e-324, 1e-15, 1e-6, 1.0, 1.0, 1.0, 30.0, 1e8]
TEXTS = ["", " ", "θ̂ left the set", "\x1b[2J\n\0", "long " * 1000, "\u00a0\u2003"]
RANGES = [(-1, 1), (0, 5e-324), (-1e9, 1e9), (2, math.inf), (-math.inf, 0), (-math.inf, math.inf)]


def numbers(random, *shape):
    return random.choice(SIZES, shape) * random.uniform(-1, 1, shape)


def snapshot(random, joints, size):
    center = numbers(random, size)
    zonotope = Zonotope(center, numbers(random, size, random.choice([1, 2, 24, 500])))
    box = zonotope.box() if random.random() < 0.7 else Box(*numbers(random, 2, size))
    reason, doubt = (TEXTS[index] for index in random.integers(len(TEXTS), size=2))
    inputs = {
        "position": numbers(random, joints).tolist(),
        "status": Status(FilterState(random.integers(6)), random.random() < 0.5, reason),
        "parameters": ParameterSet(zonotope, box, doubt=doubt),
        "learned": Learned(*numbers(random, 3, size).tolist()),
    }
    stale = frozenset(name for name in inputs if random.random() < 0.2)
    return Snapshot(**{k: v for k, v in inputs.items() if random.random() < 0.9}, stale=stale)


@pytest.mark.parametrize(("joints", "size"), [(1, 0), (1, 1), (1, 2), (2, 2), (3, 4), (7, 24)])
def test_rviz_accepts_every_drawing_and_keeps_nothing_old(
    make_robot, assert_rviz_accepts, joints, size
):
    random = np.random.default_rng([joints, size])
    writer, on_screen = MarkerWriter("world", 1.0), set()
    for _ in range(5):
        lower, ranges = numbers(random, size), random.choice(RANGES, joints)
        limits = {"limits": {"position_min": ranges[:, 0], "position_max": ranges[:, 1]}}
        upper, prismatic = lower + abs(numbers(random, size)), random.random(joints) < 0.4
        scene = Scene(make_robot(joints, lower, upper, limits, prismatic))
        for _ in range(5):
            drawing = scene.draw(snapshot(random, joints, size))
            array = writer.write(drawing)
            assert_rviz_accepts(array)
            for marker in array.markers:
                change = on_screen.add if marker.action == marker.ADD else on_screen.remove
                change((marker.ns, marker.id))
            shapes = [shape for group in drawing.values() for shape in group]
            assert len(on_screen) == len(shapes)
            assert np.abs([point for shape in shapes for point in shape.points]).max() < 3.9
