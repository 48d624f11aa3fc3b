"""True motions, from MuJoCo, never leave the bound on the error."""

import numpy as np
import pytest

from support.arms import arm, random_arm  # isort: split

from benchmark.arm_error import Trial, search_of
from raceb_ros.models.arm import Arm
from support.chains import ELBOW, LIFT, SLIDE, SWING, TURN, UP, chain


@pytest.mark.parametrize("name", ["ours", "panda", "ur5"])
@pytest.mark.parametrize(
    ("learned", "speed", "delay"), [(False, 0.9, 0.001), (False, 0.3, 0.01), (True, 0.9, 0.01)]
)
def test_worst_error_found_is_within_the_bound(name, learned, speed, delay):
    search = search_of(Arm(arm(name, {"bounds.delay": delay})), learned, 0)
    assert 1 / 3 < search.explore(speed, 2)[1] <= 1


@pytest.mark.parametrize("seed", range(16))
def test_worst_error_found_on_a_random_tree_is_within_the_bound(seed):
    frame = ["tool", "tool", "link1", "tool", "link0"][seed % 5]
    search = search_of(Arm(random_arm(seed, {"payload.frame": frame})), seed % 2, seed)
    assert 1 / 3 < search.explore(0.9, 2)[1] <= 1


ROUNDING = 1e-9  # Some of these attain the bound exactly.
LIGHT = {"payload.mass_max": 0.01}
WIDE = LIGHT | {"payload.radius": 1}
BRIEF = {"bounds.period": 1e-6}
CASES = {  # Joints, settings, q, v, the predicted q̈, and the share of the bound that is attained.
    "disturbance": ([SLIDE], {"bounds.disturbance": 1}, [0], [0], [0], 0.99),
    "viscous drag grows": ([SLIDE], {"friction.viscous": 5}, [0], [0], [10], 0.9),
    "viscous drag of noise": (
        [SLIDE], {"friction.viscous": 5, "bounds.velocity_noise": 0.1}, [0], [0], [0], 0.99),
    "viscous is unknown": ([SLIDE], {"friction.viscous_max": 1}, [0], [2], [0], 0.99),
    "dry friction is unknown": ([SLIDE], {"friction.coulomb_max": 1}, [0], [2], [0], 0.99),
    "dry friction reverses": ([SLIDE], {"friction.coulomb": 1}, [0], [1], [-2000], 0.99),
    "gravity turns": ([SWING], {}, [UP], [1], [0], 0.99),
    "position noise": ([SWING], {"bounds.position_noise": 1e-4}, [UP], [0], [0], 0.99),
    "pose wanders": ([SWING], {}, [UP], [0], [10], 0.3),
    "velocity noise": ([TURN, SLIDE], {"bounds.velocity_noise": 0.1}, [0, 1], [3, 0], [0, 0], 0.95),
    "speed grows": ([TURN, SLIDE], {}, [0, 1], [9, 0], [200, 0], 0.85),
    "speed grows from rest": ([TURN, SLIDE], {}, [0, 1], [0, 0], [200, 0], 0.2),
    "inertia moves on": ([TURN, ELBOW], {}, [0, 1.5], [0, 1], [20, 0], 0.45),
    "payload weighs": ([LIFT], LIGHT, [0], [0], [0], 0.99),
    "payload is pushed": ([SLIDE], LIGHT, [0], [0], [100], 0.99),
    "payload tips": ([SWING], WIDE, [0], [0], [0], 0.95),
    "payload is spun up": ([TURN], WIDE, [0], [0], [100], 0.95),
    "payload is whirled": ([TURN, SLIDE], WIDE | BRIEF, [0, 0], [20, 0], [0, 0], 0.95),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_bound_holds_where_one_term_is_most_of_it(case):
    joints, changes, *state, attained = CASES[case]
    position, velocity, acceleration = np.array(state, float)
    trial = Trial(position, velocity, np.array([acceleration] * 2))
    found = search_of(chain(joints, changes, inertia=1e-9), False, 0).attack(trial)
    assert attained < found.closest <= 1 + ROUNDING
