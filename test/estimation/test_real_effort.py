"""Rows at a real arm's rate, from a motion that is laid down and the torque that it takes."""

import random

import numpy as np
import pytest

from support.arms import arm, random_arm  # isort: split

from benchmark.adversaries.arm import random_theta
from benchmark.closed_loop import ClosedLoop
from raceb_ros.errors import SettingsError
from raceb_ros.estimation import Estimator
from raceb_ros.estimation.arm.intervals import intervals_of
from raceb_ros.estimation.arm.rows import ArmRows
from raceb_ros.estimation.rows import Term
from raceb_ros.estimation.torque_sources import reads_commands
from raceb_ros.estimation.window import Torque, Window
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import Body, body_of
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import Box
from raceb_ros.settings import Settings
from raceb_ros.simulation.scenario import from_settings
from support.chains import SLIDE, SWING, TURN, UP, chain, truth

STEP, PIECES = 0.01, 40
EXACT = dict.fromkeys(["disturbance", "position_noise", "velocity_noise", "delay"], 0)
SLOW = {"bounds": EXACT | {"period": STEP, "stamp": 1e-12}, "limits.effort": 200}


def inverse_dynamics(model, theta, q, v, a):
    payload, viscous, coulomb = model.unknowns.split(theta)
    inertia, bias = LoadedArm(model, body_of(payload)).at(q, v)
    return inertia @ a + bias + viscous * v + coulomb * np.sign(v)


def shares(model, theta, q, v, accelerations):
    """A row's error over its bound, for accelerations that each last a piece of a step."""
    piece, states, torques = STEP / PIECES, [np.array([q, v], float)], []
    for a in accelerations:
        q, v = states[-1]
        middle = q + v * piece / 2 + a * piece**2 / 6, v + a * piece / 2
        torques.append(inverse_dynamics(model, theta, *middle, a))
        states.append(np.array([q + v * piece + a * piece**2 / 2, v + a * piece]))
    seen, mean = np.array(states[::PIECES]), np.reshape(torques, (-1, PIECES, len(q))).mean(axis=1)
    peak = np.maximum(np.abs(torques).max(axis=0), model.peak_effort)
    torque = Torque(mean, 0 * mean, 0 * mean + peak, peak)
    window = Window(STEP * np.arange(-len(mean), 1.0), seen[:, 0], seen[:, 1], torque)
    (rows,) = ArmRows(model)(window, [0], Box(theta, theta))
    return np.abs(rows.measured - rows.regressor @ theta) / rows.bound


BULGE = np.tile(np.repeat([1.0, -1.0], PIECES // 2), 2)[:, None]
RAMP = np.ones((2 * PIECES, 1))
TIGHT = {  # Joints, settings, q, v, the acceleration over its bound, and the share attained.
    "dry friction": ([SLIDE], {"friction.coulomb_max": 1}, [0], [-0.03], BULGE, 0.99),
    "gravity sags": ([SWING], {}, [UP], [0], RAMP, 0.35),
    "unseen spin": ([TURN, SLIDE], {}, [0, 1], [0, 0], BULGE * [1, 0], 0.2),
}


@pytest.mark.parametrize("case", TIGHT)
def test_rows_hold_under_the_worst_motion_within_the_acceleration(case):
    joints, changes, q, v, pattern, attained = TIGHT[case]
    most = np.where(np.abs(pattern).max(axis=0) > 0, 12.0, 1e-6)
    model = chain(joints, SLOW | changes | {"bounds.acceleration": most})
    theta, _ = truth(model, [0, 0, 0])
    assert attained < shares(model, theta, q, v, most * pattern).max() <= 1 + 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_rows_at_100_hz_hold_for_any_arm_and_any_motion_within_the_acceleration(seed):
    chance = np.random.default_rng(seed)
    most = chance.choice([1.0, 10.0, 50.0])
    model = Arm(random_arm(seed, SLOW | {"bounds.acceleration": most}))
    theta, count = random_theta(model, random.Random(seed)), len(model.revolute)
    held = chance.choice([PIECES // 4, PIECES // 2, 2 * PIECES])
    pattern = chance.choice([-most, most], (4 * PIECES // held, count)).repeat(held, axis=0)
    q, v = chance.uniform(-0.4, 0.4, count), chance.choice([0.05, 2]) * chance.normal(size=count)
    assert 0 < shares(model, theta, q, v, pattern).max() <= 1


def test_a_step_that_refutes_the_acceleration_is_left_to_the_torque():
    declared, free = (chain([SWING], SLOW | each) for each in ({"bounds.acceleration": 1}, {}))
    theta, _ = truth(free, [0, 0, 0])
    found = [shares(model, theta, [UP], [0], 30 * RAMP) for model in (declared, free)]
    assert 0 < found[0] == found[1] <= 1


@pytest.mark.parametrize("seed", range(12))
def test_no_payload_in_the_ball_moves_more_easily_than_the_rows_suppose(seed):
    chance = np.random.default_rng(seed)
    radius, mass = chance.choice([0.0, 0.05, 0.5]), chance.uniform(0.1, 5)
    model = Arm(random_arm(seed, {"payload.radius": radius, "drives.rotor_inertia": 0.01}))
    q = np.tile(chance.uniform(-1, 1, len(model.revolute)), (2, 1))
    window = Window(np.array([-STEP, 0]), q, 0 * q, None)
    bound = intervals_of(model, window, mass).mobility[0].diagonal()
    for _ in range(200):
        point = chance.normal(size=3)
        body = Body(mass, radius * point / np.linalg.norm(point), np.zeros((3, 3)))
        inertia, _ = LoadedArm(model, body).at(q[0], 0 * q[0])
        assert (np.linalg.inv(inertia).diagonal() <= bound * (1 + 1e-9)).all()


def learn(changes, read, seconds=6):
    """Our arm swings at 100 Hz, and ``read`` makes the effort of the motors' torque."""
    true = Arm(arm("ours", {"friction.coulomb": 0.2}))
    bounds = {"period": STEP, "acceleration": 6, "position_noise": 0, "velocity_noise": 0}
    settings = true.settings.changed({"input_source": "measured", "bounds": bounds})
    estimator, theta = Estimator(settings.changed(changes)), np.array(settings.sim.theta)
    rates = np.array([1.1, 1.7, 2.0, 2.3])
    for step in range(round(seconds / STEP)):
        phase = rates * step * STEP
        q, v, a = np.sin(phase), rates * np.cos(phase), -(rates**2) * np.sin(phase)
        effort = read(inverse_dynamics(true, theta, q, v, a), step, true, v, a)
        estimator.add_state(Sample(10**9 + step * 10**7, q, v, effort))
    estimate = estimator.estimate
    holds = estimate.parameters.box.contains(theta) and not estimate.falsifications
    return holds, estimate


def as_it_is(torque, *_):
    return torque


def behind_the_gear(torque, _step, true, v, a):
    _, viscous, coulomb = true.unknowns.split(np.array(true.settings.sim.theta))
    return torque - true.rotor_inertia * a - viscous * v - coulomb * np.sign(v)


def as_a_current(torque, *_):
    return (torque + 1.5) / [2, 3, -4, 5]


SENSORS = {
    "current": ({"drives": {"effort_scale": [2, 3, -4, 5], "effort_offset": 1.5}}, as_a_current),
    "link": ({"drives.effort_sensor": "link"}, behind_the_gear),
}


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_gives_the_payload_if_it_is_declared_and_not_otherwise(sensor):
    changes, read = SENSORS[sensor]
    holds, estimate = learn(changes, read)
    assert holds
    assert estimate.parameters.box.radius[0] < 0.1
    assert not learn({}, read)[0]


def test_a_link_sensor_leaves_the_friction_at_its_prior():
    box, prior = learn(*SENSORS["link"])[1].parameters.box, Arm(arm()).unknowns.prior
    assert box.lower[10:] == pytest.approx(prior.lower[10:])
    assert box.upper[10:] == pytest.approx(prior.upper[10:])


def test_a_measured_effort_includes_gravity_even_if_the_drives_compensate_it():
    assert learn({"drives.gravity_compensation": True}, as_it_is)[0]


def test_without_the_acceleration_a_strong_arm_has_no_row_at_100_hz():
    assert learn({}, as_it_is, 1)[1].rows
    assert not learn({"bounds.acceleration": []}, as_it_is, 1)[1].rows


def test_the_mean_bound_sees_through_a_ripple_and_holds_only_for_long_windows():
    def rippled(torque, step, *_):
        return torque + 3 * np.sin(2 * np.pi * step * STEP / 0.8)

    short = {"bounds.disturbance": 4.0}
    (_, wide), (holds, narrow) = (
        learn(short | each, rippled) for each in ({}, {"bounds.mean_residual": 0.1})
    )
    assert holds
    assert narrow.parameters.box.radius[0] < wide.parameters.box.radius[0] / 3
    assert [Term.MEAN_RESIDUAL in rows.terms for rows in narrow.rows] == [False, False, True]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"drives.effort_scale": 0}, "effort_scale has a zero"),
        ({"drives.effort_sensor": "link"}, "needs input_source: measured"),
        ({"bounds.acceleration": 5}, "only for model arm"),
        ({"bounds.mean_residual": 0}, "only for model arm"),
    ],
)
def test_settings_that_cannot_be_met_are_refused(changes, cause):
    pendulum = {"joints": ["hinge"], "prior": {"lower": [0, 0], "upper": [20, 1]}}
    with pytest.raises(SettingsError, match=cause):
        Estimator(Settings.from_mapping(pendulum | changes))


def test_one_joint_learns_from_a_sampled_current():
    settings = {"joints": ["hinge"], "prior": {"lower": [0, 0], "upper": [20, 1]}}
    settings |= {"input_source": "measured", "drives.effort_scale": 4, "bounds.disturbance": 0.01}
    estimator = Estimator(Settings.from_mapping(settings))
    for step in range(600):
        q, v = np.sin(2 * step * STEP), 2 * np.cos(2 * step * STEP)
        current = (-4 * q - 9.8 * np.sin(q) + 0.2 * v) / 4
        estimator.add_state(Sample(10**9 + step * 10**7, [q], [v], [current]))
    box = estimator.estimate.parameters.box
    assert box.contains([9.8, 0.2])
    assert box.radius.max() < 0.2


def three_joints():
    theta = [*arm().sim.theta[:10], *[0.4] * 3, *[0.2] * 3]
    timing = {"disturbance": 0.3, "velocity_noise": 0.01, "delay": 0.002}
    values = arm().to_mapping()
    kept = {name: values[name] for name in values if name.startswith(("payload", "model", "urdf"))}
    return Settings.from_mapping(
        kept
        | {
            "joints": ["waist", "shoulder", "elbow"],
            "input_source": "effort",
            "friction": {"viscous_max": 1.0, "coulomb_max": 0.5},
            "drives.rotor_inertia": 0.02,
            "bounds": timing | {"position_noise": 1e-4, "period": 0.002},
            "sim": timing | {"position_noise": 1e-4, "theta": theta, "nominal_period": 6.0},
        }
    )


def test_three_joints_that_push_at_their_limits_learn_a_quarter_kilogram_from_the_effort():
    loop = ClosedLoop(from_settings(three_joints()))
    trace = loop.run(24)
    radius = loop.estimator.estimate.parameters.box.radius[0]
    print(f"±{radius:.3f} kg")
    assert trace.holds.all()
    assert radius <= 0.25


@pytest.mark.parametrize("sent", [0.0, 1e-3, np.nan])
def test_commands_narrow_the_efforts_rows_only_if_they_explain_it(sent):
    def bound(command):
        estimator = Estimator(three_joints())
        for step in range(150):
            stamp = 10**9 + step * 2_000_000
            estimator.add_state(Sample(stamp, [0.0] * 3, [0.0] * 3, [0.0] * 3))
            if command is not None:
                estimator.add_command(Command(stamp, [command] * 3))
                assert estimator.fault is None
        return estimator.estimate.rows[0].bound

    assert (bound(sent) < bound(None)).all() if sent == 0 else (bound(sent) == bound(None)).all()


def test_commands_that_may_be_lost_unseen_do_not_narrow_the_efforts_rows():
    assert reads_commands(three_joints())
    assert not reads_commands(three_joints().changed({"filter.shadow": True}))


def test_a_mean_residual_does_not_excuse_a_motion_that_cannot_be_bounded():
    assert not learn({"bounds": {"acceleration": [], "mean_residual": 1}}, as_it_is, 1)[1].rows
