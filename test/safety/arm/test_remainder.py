"""The booked rests against the true remainder, far enough from the reference for it to matter."""

import random

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

from benchmark.adversaries.arm import random_theta
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import body_of
from raceb_ros.safety.arm.bound.gains import SIZE, effect_of_wrenches
from raceb_ros.safety.arm.bound.remainder import Extent, book_remainder
from raceb_ros.safety.arm.stages import Stages
from support.chains import ELBOW, LIFT, SLIDE, SWING, TURN, chain

WIDE = {"payload": {"mass_max": 20, "radius": 0.5}}
CHAINS = [SWING], [TURN, SLIDE], [TURN, ELBOW], [SWING, LIFT, ELBOW]


def closest_share(model, seed):
    """Each extent is exactly that of the motion, and a random few of its parts are not zero."""
    chance, bodies, count = np.random.default_rng(seed), random.Random(seed), model.tree.nv
    stages, closest = Stages(model), 0.0
    (known, tube), terms = stages.scene[:2], stages._dynamics.terms
    for _ in range(80):
        values = chance.normal(size=(7, count)) * 10 ** chance.uniform(-2, 0.3, (7, 1))
        values *= [[1], [5], [50], [1], [1], [0.3], [0.2]] * (chance.random((7, 1)) < 0.6)
        q, v, acceleration, noise, eta, rho, (time, *_) = values
        stages.start_at(q[model.from_tree], v[model.from_tree])
        loaded = LoadedArm(model, body_of(model.unknowns.split(random_theta(model, bodies))[0]))

        def torque(position, velocity, loaded=loaded, acceleration=acceleration):
            inertia, bias = loaded.at(position[model.from_tree], velocity[model.from_tree])
            return (inertia @ acceleration[model.from_tree] + bias)[model.to_tree]

        pose, d0, reference = tube.reference.pose, terms.by_velocity, tube.reference
        rest = torque(pose + time * v + rho, v + noise + eta) - torque(pose, v)
        rest -= time * (reference.drift + (d0 + d0.T) @ acceleration / 2) + d0 @ (noise + eta)

        known.joints["position_noise"], known.joints["velocity_noise"] = 0, np.abs(noise)
        tube.forms["straying"][:-1], tube.forms["wandering"][:-1] = np.abs([eta, rho])
        sizes = [np.sqrt(x @ np.linalg.solve(reference.metric, x)) for x in (acceleration, eta)]
        extent = Extent(0.0, abs(time), *sizes)
        book_remainder(known, tube.gains.motions.reach, extent, tube.forms, tube.sizes, 0)
        for name in set(tube.sizes.whole.dtype.names) - {"force"}:
            tube.sizes.whole[name] = 0.0
        rows = [*range(count), SIZE]
        bounds = [effect_of_wrenches(tube.gains.of, row, tube.sizes, 0) for row in rows]
        found = [*np.abs(reference.mobility @ rest), np.sqrt(rest @ reference.metric @ rest)]
        closest = max(closest, *np.divide(found, np.add(bounds, 1e-9)))
    return closest


@pytest.mark.parametrize("joints", CHAINS)
@pytest.mark.parametrize("changes", [{}, WIDE, WIDE | {"drives.gravity_compensation": True}])
def test_rests_cover_the_true_remainder_of_a_chain(joints, changes):
    assert 0.2 < closest_share(chain(joints, changes), 0) <= 1


@pytest.mark.parametrize("seed", range(12))
def test_rests_cover_the_true_remainder_of_a_random_tree(seed):
    assert 0.2 < closest_share(Arm(random_arm(seed, WIDE if seed % 2 else {})), seed) <= 1
