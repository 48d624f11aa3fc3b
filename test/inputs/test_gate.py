"""The gate's quick test is only a short cut."""

import random

import pytest

from raceb_ros.inputs.gate import StateGate
from raceb_ros.models.loading import load_robot
from raceb_ros.samples import Sample
from support.robots import pendulum


@pytest.mark.parametrize("seed", range(20))
def test_quick_test_answers_as_the_full_one_does(seed):
    chance, robot = random.Random(seed), load_robot(pendulum())
    quick, full = StateGate(robot), StateGate(robot)
    stamp, position, velocity, repeats = 10**9, 0.0, 0.0, 0
    for _ in range(500):
        stamp += chance.choice([10**6] * 20 + [0, -(10**6), 10**7])
        position += chance.choice([0.0] * 12 + [1e-3, -1e-3] * 4 + [0.02, 1.0])
        velocity = chance.choice([velocity] * 4 + [0.0, 1.0])
        kind = chance.choice([list, tuple])
        sample = Sample(
            stamp, kind([position]), kind([velocity]), kind([chance.choice([0.0, 1.0])])
        )
        full._routine = False
        assert quick.admit(sample) == full.admit(sample)
        assert (quick.repeated_since, quick.frozen) == (full.repeated_since, full.frozen)
        repeats += quick.repeated_since is not None
        if quick.repeated_since and chance.random() < 0.1:
            quick.frozen = full.frozen = True
    assert repeats > 10
