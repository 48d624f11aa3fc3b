import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raceb_ros.estimation.paper.history_stack import HistoryStack
from raceb_ros.estimation.rows import Rows, concatenate

seeded = settings(derandomize=True, deadline=None, max_examples=15)
chances = st.integers(0, 2**32).map(np.random.default_rng)


def measurement(*regressor, value=0.0):
    return Rows(np.array([value]), np.array([regressor], dtype=float), np.zeros(1))


def random_measurement(chance, size, values=1):
    return Rows(chance.normal(size=values), chance.normal(size=(values, size)), np.zeros(values))


def singular_values(entries):
    return np.linalg.svd(concatenate(entries).regressor, compute_uv=False)


@pytest.mark.parametrize(
    ("policy", "kept"), [("grow", range(8)), ("fill", range(3)), ("latest", range(5, 8))]
)
def test_policy_keeps_the_measurements_that_it_promises(policy, kept):
    stack = HistoryStack(2, 3, policy)
    for number in range(8):
        stack.offer(measurement(1, number, value=number))
    assert sorted(concatenate(stack.entries).measured) == list(kept)


@pytest.mark.parametrize("policy", ["grow", "fill", "latest", "curated", "determinant"])
@seeded
@given(chance=chances)
def test_sums_are_those_of_the_stored_vector_measurements(policy, chance):
    stack = HistoryStack(3, 4, policy)
    for _ in range(20):
        rows = random_measurement(chance, 3, values=chance.integers(1, 4))
        slot = stack.offer(rows)
        found = [index for index, entry in enumerate(stack.entries) if entry is rows]
        assert found == ([] if slot is None else [slot])
    measured, regressor, _ = concatenate(stack.entries)
    assert stack.information == pytest.approx(regressor.T @ regressor)
    assert stack.correlation == pytest.approx(regressor.T @ measured)
    assert stack.excitation == pytest.approx(singular_values(stack.entries)[-1] ** 2)


@seeded
@given(chances, st.integers(1, 4))
def test_curated_excitation_never_falls(chance, size):
    stack, levels = HistoryStack(size, size + 2, "curated"), []
    for scale in 10.0 ** chance.uniform(-2, 2, 100):
        stack.offer(measurement(*scale * chance.normal(size=size)))
        levels.append(stack.excitation)
    assert np.diff(levels).min() >= -1e-10
    assert levels[-1] > levels[size + 1]


@pytest.mark.parametrize(("policy", "score"), [("curated", np.min), ("determinant", np.prod)])
@seeded
@given(chance=chances)
def test_swap_is_the_best_of_all_swaps(policy, score, chance):
    stack = HistoryStack(2, 4, policy)
    for _ in range(4):
        stack.offer(random_measurement(chance, 2))
    for _ in range(8):
        rows, old = random_measurement(chance, 2), list(stack.entries)
        options = [old, *([*old[:slot], rows, *old[slot + 1 :]] for slot in range(4))]
        stack.offer(rows)
        best = max(score(singular_values(option)) for option in options)
        assert score(singular_values(stack.entries)) == pytest.approx(best)


@pytest.mark.parametrize("policy", ["curated", "determinant"])
@pytest.mark.parametrize("at_rest", [(0, 0, 0), (1, 0, 0)])
@pytest.mark.parametrize("units", [1e-9, 1, 1e6])
def test_stack_filled_at_rest_recovers_once_the_robot_moves(policy, at_rest, units):
    stack = HistoryStack(3, 3, policy)
    for regressor in units * np.array([at_rest] * 5 + list(np.eye(3))):
        stack.offer(measurement(*regressor))
    assert stack.excitation / units**2 == pytest.approx(1)


@pytest.mark.parametrize("policy", ["curated", "determinant"])
@pytest.mark.parametrize("regressor", [(0.0, 0.0), (0.3, 0.7)])
def test_repeated_measurement_causes_no_swaps(policy, regressor):
    stack = HistoryStack(2, 2, policy)
    assert [stack.offer(measurement(*regressor)) for _ in range(4)] == [0, 1, None, None]


def test_excitation_is_zero_until_the_rows_span_the_parameters():
    stack = HistoryStack(2, 5)
    assert stack.excitation == 0
    stack.offer(measurement(3, 0))
    assert stack.excitation == 0
    stack.offer(measurement(0, 2))
    assert stack.excitation == pytest.approx(4)


def test_stack_without_room_is_refused():
    with pytest.raises(ValueError, match="capacity"):
        HistoryStack(2, 0)
