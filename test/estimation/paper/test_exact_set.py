import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from raceb_ros.estimation.paper.exact_set import ExactLeastSquares
from raceb_ros.estimation.paper.history_stack import HistoryStack
from raceb_ros.estimation.rows import Rows
from raceb_ros.sets import Box
from raceb_ros.simulation import paper_examples

seeded = settings(derandomize=True, deadline=None, max_examples=40)
chances = st.integers(0, 2**32).map(np.random.default_rng)
policies = st.sampled_from(["grow", "fill", "latest", "curated", "determinant"])
rates = st.sampled_from([1e-6, 0.01, 0.1, 1.5, 30.0, 1e4])

UNDISTURBED, DISTURBED, ROBUST = paper_examples.CASES


def prior_and_corner(chance, size):
    units = 10.0 ** chance.integers(-2, 3, size)
    center, radius = units * chance.normal(size=size), units * chance.uniform(0.1, 3, size)
    prior = Box(center - radius, center + radius)
    return prior, np.where(chance.random(size) < 0.5, prior.lower, prior.upper)


def offer(estimator, theta, regressor, bound, signs):
    bounds = np.full(len(regressor), bound)
    estimator.offer(Rows(regressor @ theta + signs * bounds, regressor, bounds))


@seeded
@given(chances, st.integers(1, 4), rates, policies, st.sampled_from([0, 0.01, 5]))
def test_set_holds_theta_for_every_forgetting_rate_under_the_worst_noise(
    chance, size, forgetting, policy, bound
):
    prior, theta = prior_and_corner(chance, size)
    estimator = ExactLeastSquares(prior, forgetting, HistoryStack(size, 3, policy))
    aim = chance.normal(size=size)
    directions = np.vstack([aim, np.eye(size), chance.normal(size=(20, size))])
    for _ in range(25):
        regressor = chance.normal(size=(chance.integers(1, 3), size))
        # Every error is at its bound, with the sign that drags the estimate along `aim`.
        signs = np.sign(regressor @ estimator.least_squares.gamma @ aim)
        offer(estimator, theta, regressor, bound, signs)
        estimator.advance(chance.uniform(0, 0.5))
        zonotope = estimator.zonotope()
        reach = np.abs(directions @ zonotope.generators).sum(axis=1)
        assert (np.abs(directions @ (theta - zonotope.center)) <= reach).all()
    assert zonotope.contains(theta)


@pytest.mark.parametrize("policy", ["fill", "latest", "determinant"])
@pytest.mark.parametrize("forgetting", [0.1, 1.5])
def test_worst_case_puts_theta_on_the_boundary_even_after_rows_leave(policy, forgetting):
    theta = np.array([-2.0])
    estimator = ExactLeastSquares(Box([-2], [3]), forgetting, HistoryStack(1, 2, policy))
    for regressor in np.random.default_rng(0).normal(size=(30, 1, 1)):
        offer(estimator, theta, regressor, 0.3, np.sign(regressor[0]))
        estimator.advance(0.1)
        assert -2 - 1e-9 < estimator.zonotope().box().lower[0] <= -2


@seeded
@given(chances, st.integers(1, 4), st.sampled_from([0, 1]), st.sampled_from([0, 0.1]))
@example(np.random.default_rng(4), 4, 1, 0)  # Needs the allowance for rounding in products with Γ.
def test_set_stays_bounded_and_holds_theta_through_a_day_at_rest(chance, size, load, bound):
    prior, theta = prior_and_corner(chance, size)
    estimator = ExactLeastSquares(prior, 1.5, HistoryStack(size, 5, "latest"))
    at_rest = load * chance.normal(size=(1, size))
    for _ in range(24):
        offer(estimator, theta, at_rest, bound, 1)
        estimator.advance(3600)
    assert estimator.zonotope().contains(theta)
    assert (np.diag(estimator.least_squares.gamma) <= 1.001e4 * prior.radius).all()
    assert np.isfinite(estimator.zonotope().generators).all()


def test_set_starts_as_the_prior():
    box = ExactLeastSquares(Box([-5, 2], [15, 2]), 0.1, HistoryStack(2, 3)).zonotope().box()
    assert [*box.lower, *box.upper] == pytest.approx([-5, 2, 15, 2])
    assert box.radius[1] == 0


def test_number_of_generators_does_not_grow_as_rows_pass_through():
    estimator = ExactLeastSquares(Box([-1, -1], [1, 1]), 0.1, HistoryStack(2, 5, "latest"))
    for regressor in np.random.default_rng(0).normal(size=(50, 1, 2)):
        offer(estimator, np.zeros(2), regressor, 0.1, 1)
        estimator.advance(0.1)
    assert estimator.zonotope().generators.shape[1] <= 5 + 3 * 2


@pytest.mark.parametrize(
    ("case", "policy", "half_width", "tolerance"),
    [
        (UNDISTURBED, "fill", 2.9e-4, 0.02),
        (UNDISTURBED, "determinant", 3.4e-5, 0.02),
        (DISTURBED, "fill", 0.310, 0.01),
        # The prototype keeps a generator for each row that has left. Our box for them costs 4%.
        (DISTURBED, "determinant", 0.132, 0.04),
        (ROBUST, "fill", 0.310, 0.01),
        (ROBUST, "determinant", 0.132, 0.01),
        (paper_examples.NOISY_CASE, "fill", 0.310, 0.01),
        (paper_examples.NOISY_CASE, "determinant", 0.132, 0.01),
    ],
)
def test_example_2_has_the_widths_of_an_independent_prototype(case, policy, half_width, tolerance):
    zonotope = paper_examples.exact_set(case, policy)
    assert zonotope.contains(paper_examples.THETA)
    assert paper_examples.mean_half_width(zonotope) == pytest.approx(half_width, rel=tolerance)
