import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from raceb_ros.estimation.learners import PaperLearner
from raceb_ros.estimation.paper.least_squares import RecursiveLeastSquares
from raceb_ros.estimation.rows import Rows
from raceb_ros.faults import Fault
from raceb_ros.sets import Box
from raceb_ros.settings import Settings

seeded = settings(derandomize=True, deadline=None, max_examples=30)
chances = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(1, 5)
rates = st.sampled_from([1e-6, 0.1, 1.5, 5.0])

UNIT_BOX = Box([-1, -1], [1, 1])


def random_prior(chance, size):
    center, radius = chance.normal(size=size), chance.uniform(0.2, 10, size)
    return Box(center - radius, center + radius)


def random_spells(chance, size, count):
    """Stacks (Φ, Y), each with the time for which it is held."""
    return [
        (chance.normal(size=(rows, size)), chance.normal(size=rows), chance.uniform(0.01, 0.4))
        for rows in chance.integers(1, 5, count)
    ]


def advance(estimator, regressor, measured, duration):
    estimator.advance(regressor.T @ regressor, regressor.T @ measured, duration)


def gauge(estimator, theta):
    return np.abs(np.linalg.solve(estimator.gamma, theta - estimator.theta_hat)).max()


@seeded
@given(chances, sizes, rates)
def test_recursive_estimate_is_the_batch_minimiser_of_the_papers_cost(chance, size, forgetting):
    prior, spells = random_prior(chance, size), random_spells(chance, size, 15)
    estimator = RecursiveLeastSquares(prior, forgetting)
    time, end = 0.0, sum(duration for *_, duration in spells)
    # The cost is one sum of squares: the prior's rows, then each stack's, by their weights' roots.
    root = np.sqrt(np.exp(-forgetting * end) / prior.radius)
    blocks = [np.column_stack([np.diag(root), root * prior.center])]
    for regressor, measured, duration in spells:
        advance(estimator, regressor, measured, duration)
        weight, _ = quad(lambda s: np.exp(-forgetting * (end - s)), time, time + duration)
        blocks.append(np.sqrt(weight) * np.column_stack([regressor, measured]))
        time += duration
    matrix, target = np.vstack(blocks)[:, :-1], np.vstack(blocks)[:, -1]
    minimiser = np.linalg.lstsq(matrix, target, rcond=None)[0]
    np.testing.assert_allclose(estimator.theta_hat, minimiser, rtol=0, atol=1e-8)
    np.testing.assert_allclose(estimator.gamma @ matrix.T @ matrix, np.eye(size), atol=1e-8)


@settings(seeded, max_examples=8)
@given(chances, sizes, rates)
def test_exact_steps_follow_the_papers_differential_equations(chance, size, forgetting):
    def rate(_time, values, regressor, measured):
        theta_hat, gamma = values[:size], values[size:].reshape(size, size)
        gain = gamma @ regressor.T
        return np.append(
            gain @ (measured - regressor @ theta_hat), forgetting * gamma - gain @ regressor @ gamma
        )

    prior = random_prior(chance, size)
    estimator = RecursiveLeastSquares(prior, forgetting)
    values = np.append(prior.center, np.diag(prior.radius))
    for *stack, duration in random_spells(chance, size, 4):
        advance(estimator, *stack, duration)
        path = solve_ivp(rate, (0, duration), values, "DOP853", args=stack, rtol=1e-11, atol=1e-12)
        values = path.y[:, -1]
        assert np.append(estimator.theta_hat, estimator.gamma) == pytest.approx(values, abs=1e-7)


@seeded
@given(chances, sizes, rates)
def test_error_stays_within_proposition_1(chance, size, forgetting):
    prior = random_prior(chance, size)
    theta, estimator = (
        chance.uniform(prior.lower, prior.upper),
        RecursiveLeastSquares(prior, forgetting),
    )
    initial_error, disturbance = np.linalg.norm((prior.center - theta) / prior.radius), 0.0
    for regressor, noise, duration in random_spells(chance, size, 20):
        advance(estimator, regressor, regressor @ theta + noise, duration)
        disturbance = max(disturbance, np.linalg.norm(noise @ regressor))
        bound = estimator.error_bound(initial_error, disturbance)
        assert np.linalg.norm(theta - estimator.theta_hat) <= bound


@pytest.mark.parametrize(("theta", "noise", "duration"), [(1.5, 0.0, 1.0), (0.0, 0.1, 100.0)])
def test_each_term_of_proposition_1_is_reached_with_one_parameter(theta, noise, duration):
    estimator = RecursiveLeastSquares(Box([-2], [2]), 0.5)
    advance(estimator, np.array([[3.0]]), np.array([3 * theta + noise]), duration)
    error = abs(theta - estimator.theta_hat[0])
    assert estimator.error_bound(theta / 2, 3 * noise) == pytest.approx(error)


@seeded
@given(chances, sizes, st.sampled_from([0.1, 1.5]), st.floats(0, 1))
def test_set_holds_theta_while_theorem_1s_condition_holds(chance, size, forgetting, initial_error):
    prior = random_prior(chance, size)
    theta = prior.center + initial_error * prior.radius * chance.choice([-1, 1], size)
    estimator, disturbance = (
        RecursiveLeastSquares(prior, forgetting),
        (1 - initial_error) * forgetting,
    )
    assert estimator.condition(initial_error, disturbance) == pytest.approx(1)
    for regressor, _, duration in random_spells(chance, size, 30):
        noise = np.sign(regressor[:, 0])
        noise *= disturbance / np.abs(noise @ regressor).max()
        advance(estimator, regressor, regressor @ theta + noise, duration)
        assert gauge(estimator, theta) <= 1 + 1e-9


@pytest.mark.parametrize(("noise", "holds"), [(0.49, True), (0.51, False)])
def test_set_loses_theta_as_soon_as_the_disturbance_breaks_the_condition(noise, holds):
    estimator = RecursiveLeastSquares(UNIT_BOX, 0.5)
    advance(estimator, np.eye(2), np.full(2, noise), 60)
    assert (estimator.condition(0, noise) <= 1) == holds
    assert estimator.zonotope().contains([0, 0]) == holds


def test_parameter_that_the_prior_fixes_never_moves():
    estimator = RecursiveLeastSquares(Box([-5, 2], [5, 2]), 1.0)
    advance(estimator, np.array([[1.0, 1.0]]), np.array([5.0]), 25)
    assert estimator.theta_hat == pytest.approx([3, 2])
    assert estimator.zonotope().box().radius[1] == 0


@pytest.mark.parametrize(("floor", "growth"), [(0.0, np.exp(15)), (1e-4, 1e4)])
def test_gamma_winds_up_without_excitation_until_the_floor_stops_it(floor, growth):
    estimator = RecursiveLeastSquares(UNIT_BOX, 1.5, floor)
    advance(estimator, np.zeros((1, 2)), np.zeros(1), 10)
    assert estimator.gamma == pytest.approx(growth * np.eye(2))


@pytest.mark.parametrize("forgetting", [0.0, -1.0, np.nan])
def test_forgetting_must_be_positive(forgetting):
    with pytest.raises(ValueError, match="forgetting"):
        RecursiveLeastSquares(UNIT_BOX, forgetting)


def paper_learner(stack="fill", initial_error=0.5):
    values = {
        "joints": ["hinge"],
        "estimator": {"forgetting": 2.0, "stack_size": 4},
        "paper": {"stack": stack, "initial_error": initial_error},
    }
    return PaperLearner(UNIT_BOX, Settings.from_mapping(values))


def doubts(learner, bounds):
    """Whether the learner doubts its set after each row. Every row has φ = (1, −0.5)."""
    found = []
    for bound in bounds:
        learner.learn([Rows(np.zeros(1), np.array([[1.0, -0.5]]), np.array([bound]))], 0.1)
        assert learner.parameters().doubt in {"", Fault.THEOREM_FAILS.value}
        found.append(bool(learner.parameters().doubt))
    return found


def test_paper_learner_doubts_from_the_row_that_breaks_theorem_1():
    # 0.5 + 0.3 n / 2 passes 1 at n = 4.
    assert doubts(paper_learner(), [0.3] * 5) == [False, False, False, True, True]


def test_paper_learner_ignores_rows_that_the_full_stack_drops():
    assert not any(doubts(paper_learner(), [0.1] * 4 + [100.0]))


def test_doubt_outlasts_the_row_that_caused_it():
    assert doubts(paper_learner("none"), [0.1, 1.1, 0.1]) == [False, True, True]


def test_whole_prior_leaves_room_for_no_disturbance():
    assert doubts(paper_learner(initial_error=1), [0.0, 1e-6]) == [False, True]


@seeded
@given(chances, st.sampled_from(["fill", "curated", "none"]))
def test_set_that_the_paper_learner_does_not_doubt_holds_theta(chance, stack):
    learner, theta = paper_learner(stack), 0.5 * chance.choice([-1, 1], 2)
    bound = np.array([chance.uniform(0, 0.6)])
    for regressor in chance.uniform(-1, 1, (30, 1, 2)):
        measured = regressor @ theta + bound * np.sign(regressor[0, 0])
        learner.learn([Rows(measured, regressor, bound)], 0.2)
        assert learner.parameters().doubt or gauge(learner.least_squares, theta) <= 1


def test_paper_learner_stays_finite_through_a_long_standstill():
    learner = paper_learner()
    for _ in range(20):
        learner.learn([Rows(np.zeros(1), np.array([[0.3, 0.7]]), np.zeros(1))], 60)
    assert np.isfinite(learner.parameters().box.radius).all()
