import math

import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.settings import Settings, load_settings
from raceb_ros.settings.obstacles import MOST_OBSTACLES, Obstacle
from raceb_ros.settings.parameter_file import format_parameters

ARM = {"model": "arm", "joints": ["a", "b"]}
SHELF = {
    "floor": {"shape": "plane", "ignore": ["base"]},
    "2nd bin": {"shape": "box", "position": [1, 0, 2], "rpy": [0, 0, 1], "size": [1, 2, 3]},
    "007": {"shape": "sphere", "size": 0.25, "ignore": []},
    "Post-1": {"shape": "capsule", "size": [0.5, 2]},
}


def arm(change=()):
    return Settings.from_mapping(ARM | {"obstacles": SHELF}).changed(dict(change))


def test_obstacles_keep_their_order_and_take_the_defaults():
    zeros = (0.0, 0.0, 0.0)
    assert arm().obstacles == (
        Obstacle("floor", "plane", zeros, zeros, (), ("base",)),
        Obstacle("2nd bin", "box", (1.0, 0.0, 2.0), (0.0, 0.0, 1.0), (1.0, 2.0, 3.0), ()),
        Obstacle("007", "sphere", zeros, zeros, (0.25,), ()),
        Obstacle("Post-1", "capsule", zeros, zeros, (0.5, 2.0), ()),
    )
    bare = Settings.from_mapping(ARM)
    assert (bare.obstacles, bare.collision.self, bare.collision.padding) == ((), False, 0.0)


def test_one_key_changes_and_the_rest_stays():
    moved = arm({"obstacles.007.position": [0, 0, 1], "obstacles.lid.shape": "plane"})
    assert [each.name for each in moved.obstacles] == [*SHELF, "lid"]
    assert moved.obstacles[2] == Obstacle("007", "sphere", (0.0, 0.0, 1.0), size=(0.25,))
    assert moved.obstacles[:2] == arm().obstacles[:2]


def test_the_most_obstacles_survive_a_file_and_one_more_is_refused(tmp_path):
    balls = {str(index): SHELF["007"] for index in range(MOST_OBSTACLES - len(SHELF))}
    full = arm({"obstacles": balls, "collision": {"self": True, "padding": 0.01}})
    (tmp_path / "full.yaml").write_text(format_parameters({"/**": full.to_mapping()}))
    assert load_settings(tmp_path / "full.yaml") == full
    with pytest.raises(SettingsError, match="There are 257 obstacles, but the limit is 256"):
        full.changed({"obstacles.last.shape": "plane"})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"new.shape": "cone"}, "new.shape = 'cone' must be one of: plane, box, sphere, capsule"),
        ({"new.size": [1]}, "obstacles.new.shape is not set. Give one of: plane, box"),
        ({"Post-1.postion": [0, 0, 0]}, "not a setting. Did you mean obstacles.Post-1.position?"),
        ({"floor.name": "deck"}, "obstacles.floor.name is not a setting"),
        ({"floor.position.x": 1}, "obstacles.floor.position.x is not a setting"),
        ({"shape": "box"}, "obstacles.shape is not a setting. Give each a name"),
        ({"a\nb.shape": "plane"}, "needs a name of up to 64 letters"),
        ({"new.shape": "box"}, "obstacles.new.size must be [x, y, z] for a box, but is not set"),
        ({"007.size": [1, 1, 1]}, "007.size must be [radius] for a sphere, but has 3 values"),
        ({"Post-1.size": 1}, "size must be [radius, length] for a capsule, but has 1 value."),
        ({"007.size": [0]}, "obstacles.007.size = [0] must be positive"),
        ({"2nd bin.size": [1, -1, 1]}, "obstacles.2nd bin.size = [1, -1, 1] must be positive"),
        ({"floor.size": [1, 1]}, "obstacles.floor.size is set, but a plane is endless"),
        ({"floor.position": [0, 0]}, "floor.position must be [x, y, z], but has 2 values"),
        ({"floor.position": [0, 0, math.inf]}, "floor.position = [0, 0, inf] must be finite"),
        ({"floor.rpy": [0, 0, 0, 1]}, "floor.rpy must be [roll, pitch, yaw], but has 4 values"),
        ({"floor.ignore": [1]}, "obstacles.floor.ignore = [1] must be text"),
    ],
)
def test_wrong_obstacle_is_named_in_one_line(change, words):
    with pytest.raises(SettingsError) as caught:
        arm({"obstacles": change})
    assert words in str(caught.value)
    assert str(caught.value).isprintable()


@pytest.mark.parametrize("model", ["pendulum", "joint", "raceb_ros.examples.gantry:gantry"])
@pytest.mark.parametrize(
    ("name", "value"),
    [("obstacles.floor", {"shape": "plane"}), ("collision.self", True), ("collision.padding", 0.1)],
)
def test_only_an_arm_takes_them(model, name, value):
    with pytest.raises(SettingsError, match=f"{name} is only for model arm, not {model}"):
        Settings.from_mapping({"model": model, "joints": ["a"], name: value})
