"""What the filter claims of a payload and of the inertia, against real bodies."""

import random

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

from benchmark.adversaries.arm import random_theta
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import body_of, parameters_of
from raceb_ros.safety import SafetyFilter
from raceb_ros.safety.arm.payload import bound_payload
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet
from support.chains import SLIDE, SWING, chain

ROUNDING = 1e-12


def box_around(model, theta, chance):
    """Often the body is on a face, and the corners are seldom bodies at all."""
    prior, shape = model.unknowns.prior, (2, len(theta))
    below, above = chance.choice([0, 0.02, 0.3, 2], 2)[:, None] * chance.choice([0, 1, 1], shape)
    return Box(theta - below * prior.radius, theta + above * prior.radius).intersect(prior)


def test_payload_bounds_hold_for_every_body_of_the_box_and_are_attained():
    model, chance = chain([SLIDE], {"payload": {"mass_max": 2, "radius": 0.5}}), random.Random(0)
    boxes, shares = np.random.default_rng(0), []
    for _ in range(1500):
        theta = random_theta(model, chance)
        found, body = bound_payload(model, box_around(model, theta, boxes)), body_of(theta)
        offset = np.linalg.norm(body.center - found.point) * (body.mass > 0)
        about_point = parameters_of(body._replace(center=body.center - found.point))
        inertia = np.linalg.eigvalsh(about_point[[[4, 5, 7], [5, 6, 8], [7, 8, 9]]])[-1]
        assert found.lightest <= body.mass <= found.heaviest
        shares.append(np.divide([body.mass * offset, offset, inertia], np.add(found[3:], ROUNDING)))
    assert np.max(shares, axis=0) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("lightest", "moments", "inertia", "expected"),
    [  # ĉ along x, μ, ε and Ī, for a mass of at most 1 within a radius of 1.
        (1.0, (-0.2, 0.6), 0.36, (0.2, 0.4, 0.4, (0.6 + 0.2) ** 2)),
        (1.0, (0.7, 0.9), 1.0, (0.8, 0.1, 0.1, 1 - 0.8**2 + 2 * 0.1 * 0.8)),
        (0.1, (0.1, 0.23), 1.0, (0.3, 0.2, 1 + 0.3, (1 + 0.3) ** 2)),
        (0.0, (-2.0, 2.0), 1.0, (0.0, 1.0, 1.0, 1.0)),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_payload_takes_the_lesser_of_each_pair_of_bounds(
    lightest, moments, inertia, expected, side
):
    """The unit of mass is 3 kg and that of length 0.5 m, so that no factor is 1."""
    m, r = 3.0, 0.5
    model = chain([SLIDE], {"payload": {"mass_max": m, "radius": r}})
    corners = np.zeros((2, 10))
    corners[:, 0], corners[1, 6] = (lightest * m, m), inertia * m * r * r
    corners[:, 1] = np.sort(np.multiply(moments, side * m * r))
    found = bound_payload(model, Box(*corners))
    units = [side * r, m * r, r, m * r * r]
    assert np.divide([found.point[0], *found[3:]], units) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_true_inverse_inertia_is_within_w_of_x(seed):
    changes = {"payload": {"mass_max": 20, "radius": 0.3}, "drives.rotor_inertia": 0.01}
    model, chance = Arm(random_arm(seed, changes)), np.random.default_rng(seed)
    stages, bodies, rest = Stages(model), random.Random(seed), np.zeros(model.tree.nv)
    reference = stages.scene.tube.reference
    for _ in range(15):
        theta, position = random_theta(model, bodies), chance.normal(size=len(rest))
        stages.rely_on(box_around(model, theta, chance))
        stages.start_at(position, rest)
        loaded = LoadedArm(model, body_of(model.unknowns.split(theta)[0]))
        inertia = loaded.at(position, rest)[0][model.to_tree][:, model.to_tree]
        off, w = np.linalg.inv(inertia) - reference.mobility, reference.metric - reference.mobility
        assert np.linalg.eigvalsh([w - off, w + off]).min() >= -1e-9 * reference.metric.max()


def test_set_that_misses_the_prior_by_a_rounding_error_is_used():
    safety = SafetyFilter(chain([SWING], {"payload.mass_max": 1, "limits.effort": 50}).settings)
    safety.set_parameters(ParameterSet.from_box(Box([-1.0], [-1e-15])), 1)
    for stamp in (1, 2_000_001):
        decision = safety.step(Sample(stamp, [0.0], [0.0]), stamp)
    assert decision.certified
