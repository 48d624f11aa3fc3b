"""The clearance by which `raceb demo` judges a run."""

import math

import numpy as np
import pytest

from support.arms import arm  # isort: split

from raceb_ros.geometry.clearance import nearest
from raceb_ros.geometry.surroundings import surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.simulation.true_clearance import true_clearance

UPRIGHT = np.zeros((1, 4))  # The forearm, 0.03 m in radius, runs from 0.55 m to 0.85 m.
CEILING = {"shape": "plane", "position": [0, 0, 1.1], "rpy": [math.pi, 0, 0]}
BESIDE = {"position": [0.2, 0, 0.7]}


@pytest.mark.parametrize(
    ("obstacle", "link", "distance"),
    [
        (CEILING, "payload", 1.1 - 0.97 - 0.05),
        (CEILING | {"position": [0, 0, 1.0]}, "payload", -0.02),
        (CEILING | {"ignore": ["payload"]}, "hand", 1.1 - 0.93),
        (BESIDE | {"shape": "sphere", "size": 0.1}, "forearm", 0.07),
        (BESIDE | {"shape": "box", "size": [0.1, 0.3, 0.1]}, "forearm", 0.12),
        (
            BESIDE | {"shape": "box", "size": [0.1, 0.3, 0.1], "rpy": [0, 0, math.pi / 2]},
            "forearm",
            0.02,
        ),
        (
            BESIDE | {"shape": "capsule", "size": [0.02, 0.2], "rpy": [0, math.pi / 2, 0]},
            "forearm",
            0.05,
        ),
    ],
)
def test_distance_is_that_of_the_urdfs_own_shapes(obstacle, link, distance):
    found = true_clearance(Arm(arm("ours", {"obstacles.it": obstacle})), UPRIGHT)
    assert found.between == [(link, "it")]
    assert found.distance == pytest.approx([distance], abs=1e-5)


def test_nothing_is_reported_when_every_link_is_ignored():
    links = ["column", "upper_arm", "forearm", "hand", "payload"]
    assert (
        true_clearance(Arm(arm("ours", {"obstacles.it": CEILING | {"ignore": links}})), UPRIGHT)
        is None
    )


@pytest.mark.parametrize("own", [False, True], ids=["obstacles", "and itself"])
def test_on_meshes_no_pair_is_skipped_wrongly_and_the_cover_is_nearer(own):
    scene = {"roof": CEILING, "ball": {"shape": "sphere", "position": [0.5, 0.2, 0.6], "size": 0.1}}
    panda = Arm(arm("panda", {"obstacles": scene, "collision.self": own}))
    poses = np.linspace([0, -0.2, 0, -0.9, 0, 1.5, 0], [-2.0, -0.5, 0.3, -2.7, 0.5, 1.0, 1], 25)
    found = true_clearance(panda, poses)
    afresh = [true_clearance(panda, poses[[step]]).distance[0] for step in range(0, 25, 6)]
    assert found.distance[::6] == pytest.approx(afresh, abs=1e-6)
    assert len(set(found.between)) > 1
    if not own:  # Between links, the cover may leave out parts that cannot be kept apart.
        covered = [nearest(panda, surroundings(panda), pose).clearance for pose in poses]
        assert 0 < min(found.distance - covered) <= max(found.distance - covered) < 0.08
