"""What is left out cannot touch or is named, and what is watched leaves the arm its range."""

import itertools
import math
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pytest

from support.shaped import (
    TABLE,
    arm,
    ball,
    collision,
    link,
    parts_distance,
    public_arm,
    shaped_arm,
    words,
)  # isort: split

from raceb_ros.geometry.clearance import distances_to, nearest, pair_gaps, placed
from raceb_ros.geometry.records import Verdict
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.geometry.true_shapes import true_shapes
from raceb_ros.models.urdf.source import read_urdf
from raceb_ros.safety.arm.workspace import sample_poses
from raceb_ros.safety.checking.cover import check_cover
from raceb_ros.simulation.true_clearance import _part_of

SELF = {"collision.self": True}
PROMISED = {Verdict.WATCHED, Verdict.APART, Verdict.UNPADDED}
Y = (0, 1, 0)


def verdicts(robot):
    return {(each.link, each.other): each.verdict for each in surroundings(robot).left_out}


def watched_gap(robot, name, other):
    """A function of the pose: the least gap that the filter sees between the two."""
    around = surroundings(robot)
    cover, links = around.cover, np.array(around.cover.links)
    pairs = around.pairs[(links[around.pairs] == [other, name]).all(axis=1)]
    solids = [
        (solid, watched & (links == name))
        for solid, watched in zip(around.solids, around.watched.T, strict=True)
        if solid.name == other
    ]

    def gap(pose):
        centers = placed(robot, cover, pose)
        outer = [(distances_to(solid, centers)[0] - cover.radii)[own] for solid, own in solids]
        return np.concatenate([pair_gaps(cover, pairs, centers), *outer]).min(initial=np.inf)

    return gap


def assert_allowed_poses_are_clear(robot, count, only=None):
    """Judge sampled poses, and the very edge of what each pair allows. Returns how many edges."""
    padding, found, edges = robot.settings.collision.padding, verdicts(robot), 0
    parts, poses = defaultdict(list), sample_poses(robot, count)
    for part in [*map(_part_of, robot.settings.obstacles), *true_shapes(robot)]:
        parts[part.name].append(part)
    order = [each.name for each in robot.settings.obstacles] + list(surroundings(robot).cover.links)
    for other, name in only or itertools.combinations(dict.fromkeys(order), 2):
        verdict = found.get((name, other), Verdict.WATCHED)
        if verdict not in PROMISED or parts[name][0].joint == parts[other][0].joint:
            continue
        gap = watched_gap(robot, name, other)
        free = np.array([gap(pose) > padding for pose in poses])
        allowed = list(poses[free])
        for good, bad in zip(poses[free][:25], itertools.cycle(poses[~free]), strict=False):
            ends = [bad, good]
            for _ in range(11):
                middle = np.mean(ends, axis=0)
                ends[int(gap(middle) > padding)] = middle
            allowed.append(ends[1])
            edges += 1
        for pose in allowed:
            least = 0 if verdict == Verdict.UNPADDED else padding
            assert parts_distance(robot, pose, parts[name], parts[other]) > least, (name, other)
    return edges


def tangle(seed):
    """Four blocks close together, on a tree of skewed joints, among obstacles of each kind."""
    chance, links, names = np.random.default_rng(seed), [], ["base"]

    def block():
        shape = f'<box size="{words(chance.uniform(0.01, 0.06, 3))}"/>'
        return collision(shape, chance.uniform(-0.08, 0.08, 3), chance.uniform(-3, 3, 3))

    for index in range(3):
        kind = chance.choice(["revolute", "revolute", "continuous", "prismatic"])
        end = 0.1 if kind == "prismatic" else chance.uniform(1, 4)
        parent = names[-1] if chance.random() < 0.7 else chance.choice(names)
        place = chance.uniform(-0.04, 0.04, 3), chance.uniform(-3, 3, 3), chance.normal(size=3)
        # Each block is on a link of its own, so that no pair is left out as neighbours.
        links += [
            link(f"hub{index}", "", parent, *place, kind, end),
            link(f"block{index}", block(), f"hub{index}", kind="fixed"),
        ]
        names.append(f"hub{index}")
    links.append(link("far", ball(0.01, (1, 0, 0)), "hub2", kind="fixed"))  # For a coarse cover.
    obstacles = {
        name: {"shape": name, "position": chance.uniform(-0.15, 0.15, 3).tolist(), "size": size}
        | {"rpy": chance.uniform(-3, 3, 3).tolist()}
        for name, size in {
            "box": [0.1, 0.002, 0.2],
            "capsule": [0.01, 0.2],
            "sphere": [0.04],
        }.items()
    }
    obstacles["plane"] = {"shape": "plane", "position": [0, 0, -0.1]}
    changes = SELF | {"obstacles": obstacles, "collision.padding": 0.015 * (seed % 2)}
    return shaped_arm(links, chance.permutation(names[1:]), changes, base=block())


@pytest.mark.parametrize("seed", range(2))
def test_no_allowed_pose_of_a_random_arm_has_a_contact(seed):
    assert assert_allowed_poses_are_clear(tangle(seed), 80) > 50


def test_the_pandas_wrist_is_watched_and_keeps_its_range():
    panda = public_arm("panda")
    wrist = [("panda_link5", name) for name in ("panda_link7", "panda_hand", "payload")]
    assert assert_allowed_poses_are_clear(panda, 150, wrist) == 75
    for bend, turn in itertools.product(np.linspace(1.1, 3.75, 8), np.linspace(-2.89, 2.89, 12)):
        assert (
            nearest(panda, surroundings(panda), [0, -0.3, 0, -1.8, 0, bend, turn]).clearance > 0.005
        )
    assert set(verdicts(panda).values()) == {Verdict.APART, Verdict.STILL, Verdict.NEIGHBOURS}


def test_a_ur5_turns_all_the_way_round_on_a_table():
    """Its upper arm passes within 3 cm of its base and of the table, and can hit both."""
    robot, _ = read_urdf(arm("ur5").urdf)
    for each in robot.findall("link"):  # Only to save time.
        if each.get("name") not in {"base_link", "upper_arm_link", "ee_link"}:
            each[:] = [child for child in each if child.tag != "collision"]
    meshes = arm("ur5").urdf.partition("/ur_description/")[0]
    text = ElementTree.tostring(robot, "unicode").replace(
        "package://example-robot-data/robots", meshes
    )
    ur5 = public_arm("ur5", {"urdf": text})
    for pan, lift in itertools.product(np.linspace(-3.2, 3.2, 33), np.linspace(-2.7, -0.4, 6)):
        assert nearest(ur5, surroundings(ur5), [pan, lift, 0, 0, 0, 0]).clearance > 0.005
    shoulder = [("base_link", "upper_arm_link"), ("table", "upper_arm_link")]
    assert assert_allowed_poses_are_clear(ur5, 150, shoulder) == 50


def turret(changes, gap=0.1, tilt=0.0):
    """A ball on a pan and a tilt joint, ``gap`` above the base's ball, and a ball on a boom."""
    links = [
        link("pan", ball(0.05), "base", (0, 0, 0.3), (tilt, 0, 0)),
        link("head", ball(0.05), "pan", axis=Y),
        link("boom", ball(0.05, (0.2, 0, 0)), "head", kind="fixed"),
    ]
    return shaped_arm(links, ["pan", "head"], changes, base=ball(0.05, (0, 0, 0.2 - gap)))


def test_each_reason_is_found_and_listed():
    wall = {"shape": "sphere", "position": [0.3, 0, 0.3], "size": 0.1, "ignore": ["head"]}
    robot = turret(TABLE | SELF | {"obstacles.lamp": wall}, gap=-0.01)
    found, (notes, warnings) = verdicts(robot), check_cover(robot)
    assert found["pan", "base"] == found["head", "pan"] == Verdict.NEIGHBOURS
    assert found["head", "base"] == Verdict.TOUCHING
    assert found["pan", "table"] == found["base", "lamp"] == Verdict.STILL
    assert found["boom", "table"] == found["boom", "pan"] == Verdict.APART
    assert ("boom", "lamp") not in found
    assert "Left out by ignore: head with obstacle lamp." in notes
    assert any(
        line.endswith(": base with every obstacle; pan with obstacle table.") for line in notes
    )
    assert any("touch in every sampled pose" in line and "head with base" in line for line in notes)
    assert "base 0 mm" in notes[0]
    assert not warnings


def test_a_tilted_axis_is_not_taken_for_an_upright_one():
    assert verdicts(turret(TABLE, tilt=0.001))["pan", "table"] == Verdict.APART


@pytest.mark.parametrize(("depth", "watched"), [(1e-4, True), (-1e-3, False)])
def test_a_graze_in_one_pose_is_watched(depth, watched):
    way = np.array([math.cos(0.7), math.sin(0.7), 0])
    bead = {
        "shape": "sphere",
        "size": 0.001,
        "position": ((0.251 - depth) * way + [0, 0, 0.3]).tolist(),
    }
    assert surroundings(turret({"obstacles.bead": bead})).watched.any() == watched


def test_links_too_close_for_the_padding_do_not_hold_the_arm():
    robot = turret(SELF | {"collision.padding": 0.02}, gap=0.01)
    assert verdicts(robot)["head", "base"] == Verdict.UNPADDED
    assert nearest(robot, surroundings(robot), [0, 0]).clearance > 0
    assert "too close for collision.padding: head with base." in check_cover(robot).warnings[0]


def test_an_obstacle_in_the_arm_is_warned_of():
    robot = turret(
        {"obstacles.post": {"shape": "capsule", "size": [0.01, 2]}, "collision.padding": 0.01}
    )
    assert ("head", "post") not in verdicts(robot)
    touching, blocked = check_cover(robot).warnings
    assert "pan with obstacle post" in touching
    assert "clear in 0%" in blocked
    assert "head is too close to obstacle post" in blocked


def test_what_the_cover_cannot_hold_is_warned_of():
    links = [
        link("bare", "", "base"),
        link("hand", ball(0.1), "bare"),
        link("jaw", ball(0.1), "hand"),
    ]
    shapeless, locked = check_cover(shaped_arm(links, ["bare", "hand"], TABLE)).warnings
    assert shapeless.endswith("nothing keeps them clear: bare.")
    assert locked.endswith("locks them: to_jaw.")


@pytest.mark.parametrize("padding", [0.0, 0.02, 0.05])
def test_more_padding_never_lets_a_link_touch(padding):
    lamp = {"shape": "sphere", "size": 0.1, "position": [0.122, 0, 0]}
    changes = {"obstacles.lamp": lamp, "collision.padding": padding}
    robot = shaped_arm([link("cam", ball(0.015, (0.012, 0, 0)), "base")], ["cam"], changes)
    assert verdicts(robot).get(("cam", "lamp"), Verdict.WATCHED) in PROMISED
    assert assert_allowed_poses_are_clear(robot, 100) > 0


@pytest.mark.parametrize(("height", "free"), [(0.018, True), (0.009, False)])
def test_a_long_planar_arm_glides_over_a_box(height, free):
    bar = collision('<box size="0.15 0.04 0.02"/>', (0.075, 0, 0))
    links = [link("l0", "", "base", (0, 0, height))]
    links += [link(f"l{k}", bar * (k == 3), f"l{k - 1}", (0.1, 0, 0)) for k in (1, 2, 3)]
    top = {"shape": "box", "size": [3, 3, 0.1], "position": [0, 0, -0.05]}
    robot = shaped_arm(links, ["l0", "l1", "l2", "l3"], {"obstacles.top": top})
    assert surroundings(robot).watched.any() != free
