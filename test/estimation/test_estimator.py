import gc
import pickle

import numpy as np
import pytest
from scipy.spatial import HalfspaceIntersection

from raceb_ros.estimation import Estimator
from raceb_ros.estimation.rows import concatenate
from raceb_ros.faults import Fault
from raceb_ros.samples import Command, Sample
from support.robots import JOINT, loop_of, pendulum, state


@pytest.mark.parametrize("theta", [(9.8, 0.2), (15.0, -0.5), (-4.9, 4.0)])
def test_zonotope_is_at_most_one_and_a_half_times_the_exact_feasible_set(theta):
    loop = loop_of({"sim.theta": theta})
    loop.run(20.0 if theta == (9.8, 0.2) else 6.0)
    angles = np.linspace(0, np.pi, 720)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    faces = [[1, 0, -15], [-1, 0, -5], [0, 1, -4.5], [0, -1, -0.5]]
    inside = np.clip(theta, [-5 + 1e-5, -0.5 + 1e-5], [15 - 1e-5, 4.5 - 1e-5])
    for estimate in loop.estimates:
        if estimate.rows:
            measured, regressor, bound = concatenate(list(estimate.rows))
            faces += np.column_stack([regressor, -measured - bound]).tolist()
            faces += np.column_stack([-regressor, measured - bound]).tolist()
        corners = HalfspaceIntersection(np.array(faces, dtype=float), inside).intersections
        exact = np.ptp(directions @ corners.T, axis=1)
        published = 2 * np.abs(directions @ estimate.parameters.zonotope.generators).sum(axis=1)
        assert (exact <= published + 1e-9).all()
        assert (published <= 1.5 * exact).all()


@pytest.mark.parametrize("moment", [3.0, 5.1, 5.5, 6.4])
def test_jump_in_gravity_is_reported_within_one_and_a_half_seconds_and_learned(moment):
    loop = loop_of({"sim.theta": [7.0, 0.2], "sim.nominal": "sine", "sim.nominal_period": 3.0})
    loop.run(moment)
    assert loop.estimator.estimate.falsifications == 0
    loop.rig.scenario.plant.theta[0] = loop.rig.scenario.theta[0] = 12.0
    before = loop.uncertified
    loop.run(1.5)
    assert loop.estimator.estimate.falsifications >= 1
    assert loop.uncertified > before
    loop.run(5.0)
    parameters = loop.estimator.estimate.parameters
    assert 11 < parameters.box.lower[0] <= 12 <= parameters.box.upper[0] < 13
    assert loop.filter.decision.certified


def test_reset_holds_the_prior_through_a_planned_change():
    loop = loop_of({"sim.theta": [7.0, 0.2]})
    loop.run(3.0)
    loop.estimator.reset()
    loop.run(0.9)
    assert loop.estimator.estimate.parameters.box.radius == pytest.approx([10, 2.5])
    loop.rig.scenario.plant.theta[0] = loop.rig.scenario.theta[0] = 14.0
    trace = loop.run(3.0)
    assert trace.holds.all()
    assert trace.excess(loop.rig.scenario.settings) < 0
    assert loop.estimator.estimate.falsifications == 0
    assert loop.estimator.estimate.parameters.box.radius[0] < 1


@pytest.mark.parametrize("method", ["certified", "paper"])
def test_an_hour_of_standing_still_leaves_numbers_finite_and_memory_flat(method):
    slow = {"bounds.period": 0.02, "sim.rate": 50, "bounds.delay": 0, "sim.delay": 0}
    tuning = {"method": method, "estimator.forgetting": 1.5, "estimator.period": 0.5}
    loop = loop_of(slow | tuning | {"sim.position": 0.0, "sim.nominal_period": 2.0})
    estimator, sizes = loop.estimator, []
    for step in range(-180_000, 0):
        estimator.add_state(Sample(10**9 + step * 20_000_000, [0.0], [0.0], [0.0]))
        if step in {-170_000, -25}:
            gc.collect()
            sizes.append(len(pickle.dumps(estimator)))
    estimate = estimator.estimate
    for numbers in (estimate.theta_hat, estimate.gamma, estimate.parameters.zonotope.generators):
        assert np.isfinite(numbers).all()
    assert sizes[1] < 1.05 * sizes[0]
    if method == "certified":
        trace = loop.run(10.0)
        assert trace.holds.all()
        assert estimator.estimate.parameters.box.radius[0] < 2
        assert estimator.estimate.theta_hat[0] == pytest.approx(9.8, abs=1)
        assert estimator.estimate.excitation > 0


def test_all_four_parameters_of_a_joint_are_learned():
    loop = loop_of(JOINT | {"sim.nominal": "random", "sim.nominal_period": 0.8})
    trace = loop.run(12.0)
    assert trace.holds.all()
    assert (trace.upper[-1] - trace.lower[-1] < 0.7 * (trace.upper[0] - trace.lower[0])).all()


def test_time_jumping_back_keeps_the_set_and_learning_goes_on():
    loop = loop_of()
    loop.run(2.0)
    learned, again = loop.estimator.estimate.parameters.box, loop_of()
    again.estimator = loop.estimator
    trace = again.run(6.0)
    assert trace.upper[0] == pytest.approx(learned.upper)
    assert (trace.upper - trace.lower)[-1, 0] < 2 * learned.radius[0]
    assert again.estimator.estimate.falsifications == 0


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        (Command(state(1).stamp, [np.nan], 2), Fault.COMMAND_BAD),
        (Command(state(1).stamp, [1.0, 2.0], 2), Fault.COMMAND_BAD),
        (Command(state(1).stamp, [1.0], 3), Fault.COMMAND_LOST),
        (Command(state(1).stamp, [1.0], 2), None),
    ],
)
def test_bad_or_lost_command_is_noticed(command, fault):
    estimator = Estimator(pendulum({"input_source": "command"}))
    estimator.add_state(state(0))
    estimator.add_command(Command(state(0).stamp, [0.0], 1))
    estimator.add_command(command)
    assert estimator.fault is fault


@pytest.mark.parametrize(("effort", "learns"), [(0.0, True), (5.0, False)])
def test_repeated_stamp_breaks_the_window_unless_the_state_is_a_copy(effort, learns):
    estimator, rows = Estimator(pendulum()), 0
    for step in range(300):
        estimate = estimator.add_state(state(step))
        rows += len(estimate.rows) if estimate else 0
        if step % 50 == 0:
            estimator.add_state(state(step, effort=effort))
    assert bool(rows) == learns
