import math

import numpy as np
import pytest

from support.arms import random_arm  # isort: split

from raceb_ros.estimation.arm.errors import interval_errors
from raceb_ros.estimation.arm.intervals import intervals_of
from raceb_ros.estimation.arm.rows import ArmRows
from raceb_ros.estimation.window import Torque, Window
from raceb_ros.models.arm import Arm
from raceb_ros.sets import Box
from support.chains import (
    ELBOW,
    LIFT,
    SLIDE,
    SWING,
    TURN,
    UP,
    H,
    chain,
    flow,
    geometry,
    truth,
    with_every_term,
)

NOISY_Q, NOISY_V = {"bounds.position_noise": 1e-3}, {"bounds.velocity_noise": 0.01}
ROW_CASES = {  # Joints, settings, q, v, u, and the share of the bound that is attained.
    "velocity noise": ([SLIDE], NOISY_V, [0], [1], [0], 0.9),
    "in the payload": ([SLIDE], NOISY_V | {"payload.mass_max": 3}, [0], [1], [0], 0.9),
    "viscous": ([SLIDE], NOISY_Q | {"friction.viscous_max": 1}, [0], [1], [0], 0.9),
    "dry friction": ([SLIDE], {"friction.coulomb_max": 1}, [0], [0.001], [1], 0.9),
    "stamps": ([LIFT], {"bounds.stamp": 1e-4}, [0], [0], [0], 0.8),
    "gravity turns": ([SWING], NOISY_Q, [UP], [0], [0], 0.4),
    "inertia changes": ([TURN, SLIDE], NOISY_Q, [0, 1], [3, 0], [0, 0], 0.2),
}


@pytest.mark.parametrize("case", ROW_CASES)
def test_rows_hold_under_the_worst_noise(case):
    joints, changes, q, v, torque, attained = ROW_CASES[case]
    model, time = chain(joints, changes), H * np.arange(-2.0, 1)
    (theta, acceleration), bounds = truth(model, [0, 0, 0]), model.settings.bounds
    states, rows = [np.array([q, v], float)], ArmRows(model)
    for _ in time[1:]:
        states.append(flow(acceleration, states[-1], torque, H))
    known = Torque(np.tile(torque, (2, 1)), *np.zeros((2, 2, len(q))), np.abs(torque))

    def shares(signs):
        seen = np.array([flow(acceleration, x, torque, late * bounds.stamp) for x, late in
                         zip(states, signs[:, 2, 0], strict=True)])  # fmt: skip
        seen += signs[:, :2] * [bounds.position_noise, bounds.velocity_noise]
        (found,) = rows(Window(time, seen[:, 0], seen[:, 1], known), [0], Box(theta, theta))
        return (found.measured - found.regressor @ theta) / found.bound

    shape = (3, 3, len(q))
    units = np.eye(math.prod(shape)).reshape(-1, *shape)
    corners = np.sign([shares(unit) - shares(-unit) for unit in units]).T.reshape(-1, *shape)
    worst = max(np.abs(shares(side * corner)).max() for corner in corners for side in (-1, 1))
    assert attained < worst <= 1


@pytest.mark.parametrize("seed", range(6))
def test_interval_errors_are_the_formulas_in_the_theory(seed):
    model = with_every_term(seed)
    bounds, magnitude, turns = model.settings.bounds, model.unknowns.prior.magnitude, model.revolute
    q, v, u = np.random.default_rng(seed).normal(size=(3, len(turns)))
    tau, rise, ones = bounds.stamp, 0.1 * u, np.ones((1, len(q)))
    ends = np.array([[-0.5], [0.5]])
    torque = Torque(u[None], 0.1 * ones, 0.2 * ones, np.abs(u) + 1)
    window = Window(np.array([-H, 0]), q + ends * H * v, v + ends * rise, torque)
    intervals = intervals_of(model, window)
    found = interval_errors(model, window, intervals, magnitude)

    (mass, *_), viscous, coulomb = model.unknowns.split(magnitude)
    span, weight, held = H + 4 * tau, model.weight(mass), intervals.held[0]
    give, seen = (
        np.sqrt(np.linalg.inv(model.inertia(q)).diagonal()),
        np.abs(v) + bounds.velocity_noise,
    )

    def over(w):
        delta = bounds.position_noise + w * span / 2
        lever, k, dual = geometry(model, q, mass, delta)
        rest = dual(bounds.disturbance + coulomb + viscous * w) + 9.81 * math.sqrt(mass)
        rest += w @ k @ w + dual(k @ delta) * weight
        most = dual(model.peak_effort + np.abs(held)) + rest
        change = H * (dual(np.abs(u - held) + 0.5) + rest) + 4 * tau * most
        return change, most, (1 - dual(k @ delta)) ** 2, delta, lever, k, dual

    change, most, kept, *_ = over(seen + give * over(seen)[0])
    change, eps_v = change / kept, bounds.velocity_noise + give * tau * most / kept
    stray = give * change / 2
    w = seen + stray
    *_, delta, lever, k, dual = over(w)
    moved = min(change / 2, lever @ stray)
    bent = np.minimum([dual(row) * change / 2 for row in k], k @ stray)
    eps_q, end = bounds.position_noise + w * tau, np.abs(v) + np.abs(rise) / 2
    mean, c = eps_q + H * (w - np.abs(v) / 2) / 2, k @ (np.abs(v) + eps_v) + bent
    reach = model.payload_reach(model.jacobian(q) @ v[:, None])[0]
    pace = math.sqrt(v @ model.inertia(q) @ v + mass * reach**2) + lever @ eps_v + moved
    pace += delta @ k @ w

    def form(x, y):
        return lever @ x * (k @ y) + lever @ y * (k @ x)

    def drift(x, y):
        third = turns @ delta * (k @ y) + turns @ y * (k @ delta)
        return delta @ k @ x * (k @ y) + lever @ x * third

    within = (2 * moved / math.pi + lever @ eps_v) * (2 * bent / math.pi + k @ eps_v)
    within += mean @ c * c + pace * (turns @ mean * c + turns @ w * (k @ mean))
    within += weight * (k @ (eps_q + H * stray / 6) + turns @ delta * (k @ mean))
    onward = np.clip((np.abs(v) + bounds.velocity_noise - 2 * eps_v) / stray, 0, 1)
    assert found.sign[0] == pytest.approx(np.sign(v) * np.where(np.abs(v) > w / 2, 1, onward))
    within = H * within + form(np.abs(rise), eps_q)
    within += 2 * (drift(end, eps_q) + drift(eps_q, end))
    as_end = form(end, eps_q) + lever * (eps_q @ k @ w) + k @ eps_q * (lever @ w) + viscous * eps_q
    assert (found.between + found.position)[0] == pytest.approx(within, rel=1e-9)
    assert found.as_end[0] == pytest.approx(as_end, rel=1e-9)
    assert found.velocity[0] == pytest.approx(eps_v, rel=1e-9)


@pytest.mark.parametrize("speed", [300.0, 1500.0])
def test_no_row_spans_an_interval_that_is_too_fast_to_bound(speed):
    model, time, nothing = chain([TURN, ELBOW], {}), H * np.arange(-2.0, 1), np.zeros((2, 2))
    velocity = np.full((3, 2), speed)
    window = Window(time, velocity * time[:, None], velocity, Torque(*[nothing] * 3, nothing[0]))
    with np.errstate(all="ignore"):
        (rows,) = ArmRows(model)(window, [0], model.unknowns.prior)
    assert not np.isfinite(rows.bound).any()


def test_a_first_estimate_below_zero_proves_nothing():
    model, time, nothing = Arm(random_arm(1)), H * np.arange(-2.0, 1), np.zeros((2, 2))
    velocity = np.tile([780.0, 2370.0], (3, 1))
    window = Window(time, 0 * velocity, velocity, Torque(*[nothing] * 3, nothing[0]))
    with np.errstate(all="ignore"):
        (rows,) = ArmRows(model)(window, [0], model.unknowns.prior)
    assert not np.isfinite(rows.bound).any()
