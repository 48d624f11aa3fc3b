"""What a proven command promises, and when the filter says so."""

import math
import random

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

from benchmark.adversaries.arm import random_theta
from raceb_ros.models.arm import Arm
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.samples import Sample
from raceb_ros.sets import Box
from raceb_ros.simulation.arm_plant import ArmPlant
from support.chains import SLIDE, H, chain, edge, proves

MILLISECOND = 1_000_000
NOISE = {"disturbance": 0.5, "position_noise": 1e-3, "velocity_noise": 0.01}


@pytest.mark.parametrize("seed", range(20))
def test_proven_torques_keep_the_limits_with_no_help_from_the_barriers(seed):
    """Creep up to a limit until the proof only just holds, and then do the worst."""
    changes = {"bounds.stamp": 1e-9, "bounds.delay": 0.002, "friction.coulomb": 0}
    chance, model = np.random.default_rng(seed), Arm(random_arm(seed, changes))
    stages, theta = Stages(model), random_theta(model, random.Random(seed))
    stages.rely_on(Box(theta, theta))
    limits, bounds, count = model.settings.limits, model.settings.bounds, model.tree.nv
    joint, side = chance.integers(count), chance.choice([-1.0, 1.0])
    toward, ends = side * np.eye(count)[joint], np.array([limits.position_max, limits.velocity])
    by_position = seed % 2 and np.isfinite(ends[0, joint])
    far = np.outer([ends[0, joint], 1.0] if by_position else [0.0, ends[1, joint]], toward)

    def torques(share):
        stages.start_at(*share * far)
        reference = stages.scene.tube.reference
        push = np.linalg.solve(reference.mobility, toward[model.to_tree])
        return reference.bias + 10 * push, reference.bias + 3 * push

    share = edge(lambda share: proves(stages, *share * far, *torques(share)))
    start = share * far + side * np.array([bounds.position_noise, bounds.velocity_noise])
    plant = ArmPlant(model, theta, start.ravel(), lambda *_: toward * bounds.disturbance)
    for torque in torques(share):
        plant.advance(torque[model.from_tree], 0.0, 0.002)
    assert 0.99 < (np.abs(plant.visited) / ends.ravel()).max() <= 1


@pytest.mark.parametrize("side", [1, -1])
def test_proof_is_exactly_its_inequalities(side):
    """On a 1 kg slide q̈ is u + d. The earlier command may act in two of the four slices."""
    bounds = NOISE | {"period": 0.0016, "delay": 0.0014}
    stages, h = Stages(chain([SLIDE], {"bounds": bounds, "limits.effort": 100})), 0.00075

    def holds(*values):
        return proves(stages, *side * np.array(values)[:, None])

    for beyond in (-1e-8, 1e-8):
        inside, near, fast = beyond < 0, 3 - 1e-3 + beyond, 5 - 0.01 + beyond
        assert holds(0, fast - 2 * h * (40.5 + 10.5), 40, 10) == inside
        assert holds(0, fast - 2 * h * 40.5, 40, -10) == inside
        assert holds(0, fast - 4 * h * 10.5, -40, 10) == inside
        assert holds(0, fast, -10, -10) == inside
        assert holds(near, -2, 10, 10) == inside
        # A slice's peak counts its greater speed throughout.
        assert holds(near - 4 * h * 2.01 - 8.5 * h * h * 10.5, 2, 10, 10) == inside
        assert holds(near - 4 * h * 2.01 + 7.5 * h * h * 9.5, 2, -10, -10) == inside
        assert holds(near - h * 0.02, 0.01, -90, -90) == inside
    assert not holds(0, 0, 0, math.nan)


def test_nothing_is_proven_where_the_tube_cannot_be_closed():
    def holds(viscous):
        return proves(Stages(chain([SLIDE], {"friction.viscous": viscous})), [0], [0], [1], [1])

    assert holds(0.1 / H)
    assert not holds(2 / H)


def test_command_in_flight_counts_until_its_successor_must_have_taken_over():
    stages = Stages(chain([SLIDE], {"bounds.delay": 1.5 * H, "limits.effort": 100}))
    assert not proves(stages, [0], [4.99], [0], [100])
    proven = []
    for tick in range(1, 5):
        stages.pose(3.0 + tick * H, H)
        proven.append(stages.judge(np.zeros(1))[0])
    assert proven == [False, False, True, True]


def certified(safety, stamps, late=0):
    """For states at rest, with their stamps in milliseconds."""
    samples = [Sample(stamp * MILLISECOND, [0.0], [0.0]) for stamp in stamps]
    return [safety.step(each, each.stamp + late * MILLISECOND).certified for each in samples]


def slide(changes=None):
    return SafetyFilter(chain([SLIDE], {"bounds.delay": 1.5 * H} | (changes or {})).settings)


def test_restart_withholds_the_certificate_for_the_delay():
    safety = slide()
    assert certified(safety, [2, 4, 6, 8]) == [False, False, True, True]
    safety.fall_back()
    assert certified(safety, [10, 12, 14, 16]) == [False, False, True, True]


def test_late_state_withholds_the_certificate_until_a_lagging_drive_could_cross_its_range():
    safety = slide({"limits.effort_rate": 100})  # It takes 20 ms.
    assert certified(safety, range(2, 50, 2))[-1]
    assert certified(safety, [50], late=4) == [False]
    after = certified(safety, range(52, 90, 2))
    assert not any(after[: (20 + 3) // 2 + 1])
    assert after[-1]


def test_late_state_withholds_the_certificate_across_a_gap():
    """Its command goes out at 30 ms, so the one before it may act until 33 ms."""
    safety = slide()
    assert certified(safety, [2, 4, 6, 8])[-1]
    assert certified(safety, [10], late=20) == [False]
    assert certified(safety, [30, 32, 34, 36, 38])[1::3] == [False, True]
