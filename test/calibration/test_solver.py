"""The constrained least squares, against SciPy and against bodies made of point masses."""

import numpy as np
import pytest
from scipy.optimize import nnls

pytest.importorskip("pinocchio", reason="the arm extra is not installed")

from raceb_ros.calibration.parameters import Parameters, body_parameters, pseudo_inertia
from raceb_ros.calibration.solver import Squares, solve
from raceb_ros.models.arm.unknowns import Body, body_of, can_exist, parameters_of


def random_body(chance, count=6):
    points = zip(chance.uniform(0.1, 1, count), chance.normal(0, 0.3, (count, 3)), strict=True)
    return sum(parameters_of(Body(mass, point, np.zeros((3, 3)))) for mass, point in points)


def random_center(chance, count):
    return np.r_[np.ravel([random_body(chance) for _ in range(count)]), np.zeros(4 * count)]


@pytest.mark.parametrize("seed", range(5))
def test_pseudo_inertia_is_the_second_moment_of_a_point_mass(seed):
    point = np.random.default_rng(seed).normal(size=3)
    body = parameters_of(Body(2.0, point, np.zeros((3, 3))))
    assert pseudo_inertia(body) == pytest.approx(2 * np.outer([*point, 1], [*point, 1]))
    assert body_parameters(pseudo_inertia(body)) == pytest.approx(body)


@pytest.mark.parametrize("seed", range(20))
def test_signed_terms_agree_with_non_negative_least_squares(seed):
    chance = np.random.default_rng(seed)
    center, basis = random_center(chance, 2), np.eye(28)[:, 20:26]
    rows, wanted = 30 * chance.normal(size=(40, 28)), 100 * chance.normal(size=40)
    expected, _ = nnls(np.vstack([rows @ basis, np.eye(6)]), np.r_[wanted, np.zeros(6)])
    found = solve(Squares(rows.T @ rows, rows.T @ wanted), center, basis)
    assert found == pytest.approx(center + basis @ expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_impossible_data_give_possible_bodies_that_no_other_body_beats(seed):
    chance = np.random.default_rng(seed)
    center, rows = (
        random_center(chance, 2),
        10 ** chance.uniform(0, 4) * chance.normal(size=(40, 28)),
    )
    wanted = rows @ chance.normal(0, 3, 28)
    found = solve(Squares(rows.T @ rows, rows.T @ wanted), center, np.eye(28))
    for body in map(body_of, Parameters.of(found).bodies):
        assert body.mass > 0
        assert can_exist(body.inertia)
    assert found[20:26].min() >= 0

    def cost(values):
        return np.sum((rows @ (values - center) - wanted) ** 2) + np.sum((values - center) ** 2)

    for share in np.geomspace(1e-4, 1, 40):  # The set is convex, so each of these is possible.
        other = found + share * (random_center(chance, 2) - found)
        assert cost(found) < cost(other) + 0.1
