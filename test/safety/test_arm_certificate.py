import itertools
import math
import random

import numpy as np
import pytest

from support.arms import random_arm, true_acceleration  # isort: split

from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.certificate import envelope, proves
from raceb_ros.safety.arm.error_bound import ErrorBound
from raceb_ros.safety.arm.guard import ArmGuard
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet
from raceb_ros.simulation.arm_plant import ArmPlant
from raceb_ros.simulation.hostile_arm import random_theta
from support.chains import (
    LIFT,
    SLIDE,
    SWING,
    TURN,
    UP,
    H,
    chain,
    coasting_by_pinocchio,
    flow,
    geometry,
    truth,
    with_every_term,
)


def error_of(found, *accelerations):
    torques = [found.bias + np.linalg.solve(found.mobility, each) for each in accelerations]
    return envelope(found, np.array(torques))[2]


@pytest.mark.parametrize("seed", range(60))
def test_error_bound_holds_over_the_whole_tube_and_set(seed):
    """With a set of one point and no friction, only the tube's terms stand between the two."""
    chance = np.random.default_rng(seed)
    bare = {"bounds.disturbance": 0, "friction": {"coulomb": 0, "coulomb_max": 0}}
    model = Arm(random_arm(seed, bare if seed % 3 else {}))
    theta, prior = random_theta(model, random.Random(seed)), model.unknowns.prior
    box, bounds, count = (
        prior if seed % 2 else Box(theta, theta),
        model.settings.bounds,
        len(model.revolute),
    )
    horizon, plant = 0.003, ArmPlant(model, theta, np.zeros(2 * count), None)
    bound, tried = ErrorBound(model, box, horizon, chance.choice([1.0, 50.0])), 0
    for _ in range(10):
        position, velocity, wanted = chance.normal(size=(3, count)) * 10 ** chance.uniform(
            -1, [[0], [0.5], [2]]
        )
        found = bound.predict(position, velocity)
        error = error_of(found, wanted)
        if not (np.abs(wanted) + found.give * error < found.give * found.tube).all():
            found = ErrorBound(
                model, box, horizon, 2 * (error + (np.abs(wanted) / found.give).max())
            )
            found = found.predict(position, velocity) if np.isfinite(error) else None
            error = found and error_of(found, wanted)
            if not (
                found and (np.abs(wanted) + found.give * error < found.give * found.tube).all()
            ):
                continue
        tried += 1
        torque = found.bias + np.linalg.solve(found.mobility, wanted)
        for near, slow, push, way in chance.choice([-1.0, 1.0], (30, 4, count)):
            stray = way / np.sqrt(way @ model.inertia(position) @ way) * error
            start = velocity + slow * bounds.velocity_noise
            end = start + horizon * (wanted + stray)
            pose = position + near * bounds.position_noise + horizon * (start + end) / 2
            miss = true_acceleration(plant, pose, end, torque + push * bounds.disturbance) - wanted
            assert np.sqrt(miss @ model.inertia(position) @ miss) <= error + 1e-5
    assert tried


@pytest.mark.parametrize("seed", range(20))
def test_certified_torques_keep_the_limits_with_no_help_from_the_barriers(seed):
    """Creep up to each limit until the certificate only just holds, then do the worst."""
    chance, model = np.random.default_rng(seed), Arm(random_arm(seed, {"bounds.stamp": 1e-9}))
    guard, theta = ArmGuard(model), random_theta(model, random.Random(seed))
    guard.use(ParameterSet.from_box(Box(theta, theta)))
    limits, bounds, count = model.settings.limits, model.settings.bounds, len(model.revolute)
    for joint in range(count):
        side, unit = chance.choice([-1.0, 1.0]), np.eye(count)[joint]
        by_position = np.isfinite(limits.position_max[joint]) and chance.random() < 0.5
        far = (limits.position_max[joint], 0.2) if by_position else (0.0, limits.velocity[joint])

        def attempt(share, far=far, toward=side * unit):
            position, velocity = (share * value * toward for value in far)
            found = guard.bound.predict(position, velocity)
            torques = [found.bias + np.linalg.solve(found.mobility, a * toward) for a in (3, -3)]
            return (
                proves(
                    found, np.array(torques), position, velocity, guard.joints, guard.timing.horizon
                ),
                position,
                velocity,
                torques,
            )

        low, high = 0.0, 1.01
        assert attempt(low)[0]
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if attempt(middle)[0] else (low, middle)
        _, position, velocity, torques = attempt(low)
        start = np.append(
            position + side * np.array(bounds.position_noise),
            velocity + side * np.array(bounds.velocity_noise),
        )
        plant = ArmPlant(
            model, theta, start, lambda *_, push=side * unit: push * bounds.disturbance
        )
        plant.advance(torques[0], 0.0, guard.timing.horizon)
        assert (np.abs(plant.visited) <= limits.position_max + limits.velocity).all()


LIGHT = {"payload.mass_max": 0.01, "payload.radius": 1}
BRIEF = {"bounds.period": 1e-6}
FILTER_CASES = {  # Joints, settings, q, v, a, and the share of the bound that is attained.
    "viscous drag grows": ([SLIDE], {"friction.viscous": 5}, [0], [0], [10], 0.4),
    "viscous is unknown": ([SLIDE], {"friction.viscous_max": 1}, [0], [2], [0], 0.9),
    "dry friction": ([SLIDE], {"friction.coulomb": 1}, [0], [1], [0], 0.9),
    "gravity turns": ([SWING], {}, [UP], [1], [0], 0.6),
    "position noise": ([SWING], {"bounds.position_noise": 1e-4}, [UP], [0], [0], 0.6),
    "velocity noise": ([TURN, SLIDE], {"bounds.velocity_noise": 0.1}, [0, 1], [3, 0], [0, 0], 0.2),
    "speed grows": ([TURN, SLIDE], {}, [0, 1], [9, 0], [200, 0], 0.1),
    "payload weighs": ([LIFT], {"payload.mass_max": 0.01}, [0], [0], [0], 0.9),
    "payload is pushed": ([SLIDE], {"payload.mass_max": 0.01}, [0], [0], [100], 0.9),
    "payload tips": ([SWING], LIGHT, [0], [0], [0], 0.5),
    "payload is spun up": ([TURN], LIGHT, [0], [0], [100], 0.5),
    "payload is whirled": ([TURN, SLIDE], LIGHT | BRIEF, [0, -0.1], [20, 0], [0, 0], 0.1),
}  # fmt: skip


@pytest.mark.parametrize("case", FILTER_CASES)
def test_error_bound_holds_where_one_term_is_nearly_all_of_it(case):
    joints, changes, *state, attained = FILTER_CASES[case]
    model, (q, v, a) = chain(joints, changes), np.array(state, float)
    bounds = model.settings.bounds
    _, acceleration = truth(model, [model.settings.payload.radius, 0, 0])
    tube = 2 * np.sqrt(a @ model.inertia(q) @ a) + 0.1 + 20 * (len(q) - 1)
    found = ErrorBound(model, model.unknowns.prior, bounds.period, tube).predict(q, v)
    error = error_of(found, a)
    assert (np.abs(a) + found.give * error < found.give * found.tube).all()
    torque, worst = found.bias + np.linalg.solve(found.mobility, a), 0.0
    for signs in itertools.product([-1, 1], repeat=2 * len(q)):
        noise = np.reshape(signs, (2, -1)) * [bounds.position_noise, bounds.velocity_noise]
        miss = (
            acceleration(
                *flow(acceleration, np.array([q, v]) + noise, torque, bounds.period), torque
            )
            - a
        )
        worst = max(worst, np.sqrt(miss @ model.inertia(q) @ miss) / error)
    assert attained < worst <= 1


def test_command_in_flight_counts_until_its_successor_must_have_taken_over():
    def faults(first_torque):
        guard = ArmGuard(chain([SLIDE], {"bounds.delay": 1.5 * H}))
        guard.protect(Sample(1, [0.0], [0.0]), [0.0])
        guard._in_flight.add(2_000_001, [first_torque])
        stamps = range(4_000_001, 9_000_000, 2_000_000)
        return [guard.protect(Sample(t, [0.0], [0.0]), [0.0])[2] is not None for t in stamps]

    assert faults(0.0) == [False, False, False]
    assert faults(1e4) == [True, True, False]


def test_restart_withholds_the_certificate_for_the_delay():
    guard, faults = ArmGuard(chain([SLIDE], {"bounds.delay": 1.5 * H})), []
    for tick in range(6):
        if tick == 3:
            guard.restart()
        faults.append(guard.protect(Sample(1 + tick * 2_000_000, [0.0], [0.0]), [0.0])[2])
    assert [fault is None for fault in faults] == [False, False, True] * 2


@pytest.mark.parametrize("side", [1, -1])
def test_certificate_is_exactly_its_three_inequalities(side):
    """On a 1 kg slide, s = 1 and ρ = d̄."""
    noise = {"disturbance": 0.5, "position_noise": 1e-3, "velocity_noise": 0.01}
    guard = ArmGuard(chain([SLIDE], {"bounds": noise}))

    def holds(q, v, *torques):
        q, v = np.array([[side * q], [side * v]], float)
        model = guard.bound.predict(q, v)
        return proves(model, side * np.array(torques, float)[:, None], q, v, guard.joints, H)

    gain, tube = 0.01 + H * (1 + 0.5), guard.bound.predict(np.zeros(1), np.zeros(1)).tube
    for beyond in (-1e-7, 1e-7):
        assert holds(0, 5 - gain + beyond, 1, -1) == (beyond < 0)
        assert holds(3 - 1e-3 - H * (2 + gain) + beyond, 2, -1, 1) == (beyond < 0)
        assert holds(3 - 1e-3 + beyond, -2, 1) == (beyond < 0)
        assert holds(0, 0, tube - 0.5 + beyond, 0) == (beyond < 0)
    assert not holds(0, 0, 0, math.nan)


# Some terms are too small beside the slack of the others for any motion to show them missing.
@pytest.mark.parametrize("seed", range(30))
def test_compiled_error_bound_is_the_plain_formula_in_the_theory(seed):
    model = with_every_term(seed)
    bounds, prior = model.settings.bounds, model.unknowns.prior
    q, v, *commands = np.random.default_rng(seed).normal(size=(4, len(model.revolute)))
    found, size = ErrorBound(model, prior, H, 30).predict(q, v), np.abs(commands).max(axis=0)
    (mass, *_), viscous, coulomb = model.unknowns.split(prior.upper)
    _, mu_m, mu_h, mu_i = model.unknowns.guess(prior)
    mobility, jacobian = np.linalg.inv(model.inertia(q)), model.jacobian(q)
    w = np.abs(v) + bounds.velocity_noise + np.divide(bounds.position_noise, H)
    w += H * found.tube * np.sqrt(mobility.diagonal())
    lever, curvature, dual = geometry(model, q, mass, H * w)
    kappa, swirl = dual(curvature @ (H * w)), w @ curvature @ w
    force, moment = (np.sqrt(np.trace(j @ mobility @ j.T)) for j in np.split(jacobian, 2))
    linear, angular = coasting_by_pinocchio(model, q, v)
    total = max(
        (force * mu_m + moment * mu_h) * (linear + np.linalg.norm(jacobian[:3] @ a))
        + (force * mu_h + moment * mu_i) * (angular + np.linalg.norm(jacobian[3:] @ a))
        for a in commands
    )
    total += dual(coulomb + bounds.disturbance + 0.25 * np.abs(v)) + dual(viscous * (w - np.abs(v)))
    total += kappa * (lever @ size + swirl + model.weight(mass)) + H * w @ curvature @ size
    total += 2 * w @ curvature @ (bounds.velocity_noise + H * size)
    total += 1.5 * H * (model.revolute @ w) * swirl
    expected = total / (1 - 4 * kappa + kappa**2)
    assert error_of(found, *commands) == pytest.approx(expected, rel=1e-9)
