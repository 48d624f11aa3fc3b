import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raceb_ros.errors import SettingsError
from raceb_ros.examples.gantry import KeepOut
from raceb_ros.models.joint.dynamics import BacksteppingBarrier, SingleJoint
from raceb_ros.settings import Settings

seeded = settings(derandomize=True, deadline=None, max_examples=30)
chances = st.integers(0, 2**32).map(np.random.default_rng)


def joint_barriers(**limits):
    return SingleJoint(Settings.from_mapping({"joints": ["hinge"], "limits": limits})).barriers


@pytest.mark.parametrize(
    ("barrier", "size"), [(BacksteppingBarrier(0.3, 0.8), 2), (KeepOut((1.0, -0.5), 0.4), 4)]
)
@seeded
@given(chance=chances)
def test_gradient_matches_finite_differences(barrier, size, chance):
    state = chance.uniform(-3, 3, size)
    differences = [
        (barrier.value(state + step) - barrier.value(state - step)) / 2e-6
        for step in 1e-6 * np.eye(size)
    ]
    assert barrier.gradient(state) == pytest.approx(differences, abs=1e-6)


def test_barrier_for_symmetric_limits_is_that_of_example_3():
    (barrier,) = joint_barriers(position_min=-math.pi / 4, position_max=math.pi / 4)
    assert barrier.value(np.array([0.5, 0.1])) == pytest.approx(math.pi**2 / 16 - 0.25 - 0.18)


@pytest.mark.parametrize(("limit", "outward"), [(-0.2, -1), (1.4, 1)])
def test_safe_set_reaches_each_limit_and_goes_no_further(limit, outward):
    (barrier,) = joint_barriers(position_min=-0.2, position_max=1.4)

    def best(position):
        return max(barrier.value(np.array([position, v])) for v in np.linspace(-2, 2, 401))

    assert best(limit - 1e-3 * outward) > 0 > best(limit + 1e-3 * outward)


@pytest.mark.parametrize(
    "limits", [{}, {"position_max": 1}, {"position_min": -math.inf, "position_max": 1}]
)
def test_barrier_needs_both_position_limits(limits):
    with pytest.raises(SettingsError, match="position_min"):
        joint_barriers(**limits)


def test_keep_out_barrier_limits_the_speed_towards_the_disc_and_no_other():
    barrier = KeepOut((1.0, 0.0), 0.4, rate=2.0)
    assert barrier.value(np.array([0.0, 0.0, 1.2, 7.0])) == pytest.approx(0)
    assert barrier.value(np.array([1.0, 0.39, 0.0, 0.0])) < 0
