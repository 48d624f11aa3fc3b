"""The expected values come from short prototypes that share no code with the package."""

from functools import cache

import numpy as np
import pytest

from raceb_ros.sets import Zonotope
from raceb_ros.simulation import paper_examples, paper_pendulum
from raceb_ros.simulation.paper_examples import CASES, NOISY_CASE, THETA, mean_half_width

example_1 = cache(paper_examples.example_1)
example_2 = cache(paper_examples.example_2)


def late_error(learning):
    return np.linalg.norm(learning.error[learning.time >= 40], axis=1).max()


@pytest.mark.parametrize("case", CASES)
def test_example_1_ends_closer_to_theta_with_the_stack_than_without(case):
    run = example_1(case)
    assert late_error(run.with_stack) < late_error(run.without_stack) / 3


def test_example_1_converges_without_disturbance():
    assert np.abs(example_1(CASES[0]).with_stack.error[-1]).max() < 1e-5


def test_example_1_gains_excitation_at_the_mean_square_of_the_weaker_regressor():
    excitation = example_1(CASES[0]).excitation
    assert np.diff(excitation).min() >= 0
    assert excitation[-1] == pytest.approx(600 * 0.5**2 / 2, rel=0.03)


@pytest.mark.parametrize(
    ("case", "holds", "gauge", "half_width"),
    [(CASES[0], True, 0.50, 0.117), (CASES[1], False, 9.02, 0.117), (CASES[2], True, 0.60, 1.756)],
)
def test_example_2_holds_theta_then_loses_it_then_holds_it(case, holds, gauge, half_width):
    paper = example_2(case).paper
    assert paper.gauge.max() == pytest.approx(gauge, rel=0.01)
    assert mean_half_width(paper.sets[-1]) == pytest.approx(half_width, rel=0.01)
    assert paper.sets[-1].contains(THETA) == holds
    assert (paper.condition <= 1) == holds


@pytest.mark.parametrize("case", [*CASES, NOISY_CASE])
def test_certified_set_holds_theta_in_every_case(case):
    assert example_2(case).certified.contains(THETA)


@pytest.mark.parametrize("case", [CASES[2], NOISY_CASE])
def test_certified_set_is_at_least_ten_times_narrower_than_the_papers_robust_set(case):
    run = example_2(case)
    assert 10 * mean_half_width(run.certified) <= mean_half_width(run.paper.sets[-1])


def test_certified_set_is_as_narrow_as_all_600_strips_allow():
    assert mean_half_width(example_2(NOISY_CASE).certified) == pytest.approx(0.095, rel=0.02)


def test_mean_half_width_is_the_mean_over_directions():
    zonotope = Zonotope([0, 0], [[1, 2, 0], [0, -1, 3]])
    angles = np.linspace(0, np.pi, 1000, endpoint=False)
    reaches = [zonotope.support(np.array([np.cos(angle), np.sin(angle)])) for angle in angles]
    assert mean_half_width(zonotope) == pytest.approx(np.mean(reaches), rel=1e-4)


@pytest.mark.parametrize(
    ("case", "safe", "expected"),
    [
        (paper_pendulum.CASES[0], True, [0.5519, 0.1587, 9.823, 0.279, 0.72, 0.72]),
        (paper_pendulum.CASES[1], False, [0.9637, -0.8078, 8.535, 0.091, 11.18, 15.57]),
        (paper_pendulum.CASES[2], True, [0.2880, 0.4722, 7.498, -1.143, 0.72, 1.28]),
    ],
)
def test_example_3_is_safe_then_unsafe_then_safe(case, safe, expected):
    run = paper_pendulum.example_3(case)
    peak, learning = np.abs(run.angle).max(), run.learning
    found = [peak, run.margin.min(), *learning.sets[-1].center]
    assert [*found, learning.gauge.max(), learning.condition] == pytest.approx(expected, rel=0.01)
    assert run.safe == (peak <= paper_pendulum.LIMIT) == safe


def test_robust_tuning_of_example_3_loses_theta_from_another_start():
    run = paper_pendulum.example_3(paper_pendulum.CASES[2]._replace(start=(np.pi / 6, 0.0)))
    assert run.learning.gauge.max() == pytest.approx(1.07, rel=0.01)
