"""The code against the theory's formulas. Many terms are too small for any motion to show."""

import random

import numpy as np
import pytest

from support.arms import arm, random_arm  # isort: split

from benchmark.adversaries.arm import random_theta
from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.bound.gains import aim
from raceb_ros.safety.arm.bound.reference import _balance, predicted, size_of
from raceb_ros.safety.arm.bound.tube import _HEADROOM, _LEAST, enclose, error_along
from raceb_ros.safety.arm.dynamics import Dynamics
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.sets import Box
from support.arm_theory import Theory
from support.chains import ELBOW, LIFT, SLIDE, SWING, TURN, UP, chain

EVERY_TERM = {
    "bounds": {"position_noise": 1e-3, "velocity_noise": 0.02, "disturbance": 0.1},
    "friction": {"viscous": 0.2, "viscous_max": 0.5, "coulomb": 0.1, "coulomb_max": 0.2},
    "payload.radius": 0.1,
}
CASES = {f"tree {seed}": (seed, EVERY_TERM) for seed in range(16)} | {
    "point mass": (5, {"payload.radius": 0}),
    "no payload": (5, EVERY_TERM | {"payload.mass_max": 0}),
    "payload on the base": (5, EVERY_TERM | {"payload.frame": "link0"}),
    "payload in mid-chain": (5, EVERY_TERM | {"payload.frame": "link2"}),
    "panda": ("panda", {}),
}


def assert_same_as_theory(model, box, q, v):
    stages, (torque, direction) = Stages(model), np.random.default_rng(0).normal(size=(2, len(q)))
    stages.start_at(torque, direction)  # This must leave nothing behind.
    stages.rely_on(box)
    stages.start_at(q[model.from_tree], v[model.from_tree])
    known, tube = stages.scene.model, stages.scene.tube
    ell, reference = _balance(known, stages._dynamics.terms.inertia), tube.reference
    theory = Theory(model, box, q, v, known.horizon, ell, reference.coulomb)

    push, accelerations = (
        torque - theory.b,
        [predicted(reference, torque, j) for j in range(len(q))],
    )
    assert accelerations == pytest.approx(theory.x @ push)
    assert size_of(reference, torque) == pytest.approx(np.sqrt(push @ theory.n @ push))
    assert enclose(known, tube, 10.0)
    aim(known, reference, tube.gains, direction, 0)
    found = [[*each, error_along(tube, 0, part)] for part, each in enumerate(tube.error)]
    expected = theory.tube(10.0, len(found), lambda size: _HEADROOM * size + _LEAST, [direction])
    assert np.array(found) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_bound_is_the_plain_formula_of_the_theory(case):
    (which, changes), seed = CASES[case], list(CASES).index(case)
    model = Arm(arm(which, changes) if which == "panda" else random_arm(which, changes))
    chance, prior = np.random.default_rng(seed), model.unknowns.prior
    theta = np.mean([random_theta(model, random.Random(seed + 50 * i)) for i in range(2)], axis=0)
    below, above = chance.random((2, len(theta))) * prior.radius * [0.1, 0.5, 2][seed % 3]
    q, v = chance.normal(size=(2, model.tree.nv))
    v[chance.random(len(v)) < 0.3] *= 0.03  # Too slow for the sign of dry friction to be sure.
    assert_same_as_theory(model, Box(theta - below, theta + above).intersect(prior), q, v)


@pytest.mark.parametrize("compensated", [False, True])
def test_links_that_fall_freely_feel_it_only_under_compensation(compensated):
    model = chain([SWING, ELBOW], {"drives.gravity_compensation": compensated})
    assert_same_as_theory(model, model.unknowns.prior, np.array([UP, 0.3]), np.array([3.0, 1.0]))


def test_bare_arm_stands_in_for_a_least_inertia_that_is_not_positive():
    """Many slides make ℓ so long that M⁻ takes more inertia from the last joint than it has."""
    model = chain([SLIDE, LIFT] * 3 + [TURN], {"payload": {"mass_max": 100, "radius": 0.12}})
    stages, prior, q = Stages(model), model.unknowns.prior, np.ones(7)
    stages.rely_on(Box(np.r_[100, prior.lower[1:]], prior.upper))
    stages.start_at(q, 0 * q)
    assert stages.scene.tube.reference.metric == pytest.approx(np.linalg.inv(model.inertia(q)))


def test_arms_of_every_size_share_one_compiled_layout():
    for joints in ([SWING], [SWING, ELBOW]):
        assert all(each.flags.c_contiguous for each in Dynamics(chain(joints, {})).terms)
