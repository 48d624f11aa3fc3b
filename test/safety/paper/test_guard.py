import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmark.closed_loop import ClosedLoop
from raceb_ros.errors import SettingsError
from raceb_ros.examples.gantry import Gantry
from raceb_ros.faults import Fault
from raceb_ros.installation.share import share_path
from raceb_ros.models.loading import load_robot
from raceb_ros.safety.paper.guard import PaperGuard, racbf_constraints
from raceb_ros.samples import Sample
from raceb_ros.sets import Box, ParameterSet, Zonotope
from raceb_ros.settings import load_settings
from raceb_ros.simulation.scenario import from_settings

seeded = settings(derandomize=True, deadline=None, max_examples=40)
chances = st.integers(0, 2**32).map(np.random.default_rng)

PENDULUM = load_settings(share_path("config", "paper.yaml"))
GANTRY = load_settings(share_path("config", "gantry.yaml"))
JOINT = PENDULUM.changed(
    {"model": "joint", "prior": {"lower": [5, 0, 0.5, 0], "upper": [12, 1, 2, 0.5]}}
)


def guard_for(base, changes=None):
    return PaperGuard(*load_robot(base.changed(changes or {})))


def as_set(center, generators):
    zonotope = Zonotope(center, generators)
    return ParameterSet(zonotope, zonotope.box())


def protect(guard, position, velocity, nominal):
    (torque,), _, fault = guard.protect(Sample(1, [position], [velocity]), [nominal])
    return torque, fault


def slack(q, v, acceleration):
    """ḣ + h for the pendulum's barrier, differentiated by hand."""
    value = (math.pi / 4) ** 2 - q**2 - (v + q) ** 2 / 2
    return -2 * q * v - (v + q) * (acceleration + v) + value


@seeded
@given(chances)
def test_constraint_is_the_barrier_condition_for_the_worst_parameters_and_disturbance(chance):
    model, (barrier,) = Gantry(), Gantry.barriers
    state, command = chance.normal(size=4), chance.normal(size=2)
    zonotope = Zonotope(chance.normal(size=3), chance.normal(size=(3, 4)))
    normals, offsets = racbf_constraints(model, state, zonotope, 2.0, 0.3)
    push = -0.3 * barrier.gradient(state) / np.linalg.norm(barrier.gradient(state))
    rates = []
    for signs in itertools.product([-1, 1], repeat=4):
        drag, *load = zonotope.center + zonotope.generators @ signs
        step = 1e-6 * (np.append(state[2:], command - drag * state[2:] + load) + push)
        rates.append((barrier.value(state + step) - barrier.value(state - step)) / 2e-6)
    expected = min(rates) + 2 * barrier.value(state)
    assert offsets - normals @ command == pytest.approx([expected], abs=1e-5)


@seeded
@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(-1000, 1000))
def test_command_is_the_least_change_that_suits_every_input_gain(q, v, nominal):
    guard = guard_for(JOINT, {"bounds.disturbance": 0, "limits.effort": 1000})
    torque, fault = protect(guard, q, v, nominal)
    worst = min(
        slack(q, v, gravity * math.sin(q) - damping * v + gain * torque - coulomb * np.sign(v))
        for gravity, damping, gain, coulomb in itertools.product(
            [5, 12], [0, 1], [0.5, 2], [0, 0.5]
        )
    )
    assert fault is None
    assert worst >= -1e-12
    assert torque == nominal or worst < 1e-6


def test_safe_nominal_command_is_passed_on_with_its_margin():
    result = guard_for(PENDULUM).protect(Sample(1, [0.0], [0.0]), [3.0])
    assert result == ((3.0,), [(math.pi / 4) ** 2], None)


def test_smaller_set_gives_the_controller_more_room():
    guard = guard_for(PENDULUM)
    on_prior, _ = protect(guard, 0.3, 0.2, 20)
    guard.use(as_set([9.8, 0.2], 0.1 * np.eye(2)))
    assert protect(guard, 0.3, 0.2, 20)[0] > on_prior + 1


def test_remark_1_leaves_out_the_part_of_the_zonotope_beyond_the_prior():
    polytope, zonotope = guard_for(PENDULUM, {"paper.set": "polytope"}), guard_for(PENDULUM)
    polytope.use(as_set([15, 0], np.diag([6, 2])))
    zonotope.use(ParameterSet.from_box(Box([9, -0.5], [15, 2])))
    assert protect(polytope, 0.3, 0.2, 20)[0] == pytest.approx(
        protect(zonotope, 0.3, 0.2, 20)[0], abs=1e-3
    )


def test_zonotope_that_misses_the_prior_is_replaced_by_the_prior():
    guard = guard_for(PENDULUM, {"paper.set": "polytope"})
    guard.use(as_set([-40, 0], np.eye(2)))
    assert protect(guard, 0.3, 0.2, 20) == protect(guard_for(PENDULUM), 0.3, 0.2, 20)


@pytest.mark.parametrize("generators", [np.diag([1, 0]), np.ones((2, 2)), np.eye(2, 3)])
def test_zonotope_without_an_inverse_is_used_as_it_is(generators):
    guards = guard_for(PENDULUM, {"paper.set": "polytope"}), guard_for(PENDULUM)
    for guard in guards:
        guard.use(as_set([9.8, 1], generators))
    assert protect(guards[0], 0.3, 0.2, 20) == protect(guards[1], 0.3, 0.2, 20)


@pytest.mark.parametrize("side", [-1, 1])
def test_infeasible_program_brakes_at_the_torque_limit(side):
    guard = guard_for(PENDULUM, {"limits.effort": 2})
    assert protect(guard, 0.5 * side, 0.3 * side, 2 * side) == (-2 * side, Fault.INFEASIBLE)


def test_state_at_which_torque_has_no_effect_on_the_barrier_gets_zero_torque():
    guard = guard_for(PENDULUM, {"bounds.disturbance": 5})
    assert protect(guard, 0.5, -0.5, 3.0) == (0, Fault.INFEASIBLE)


def test_state_outside_the_safe_set_is_reported():
    assert protect(guard_for(PENDULUM), 0.8, 0.0, 0.0)[1] is Fault.OUTSIDE


def test_nan_never_becomes_a_command():
    with pytest.raises(FloatingPointError):
        protect(guard_for(PENDULUM), 0.1, math.nan, 0.0)


def test_model_without_barriers_is_refused(monkeypatch):
    monkeypatch.setattr(Gantry, "barriers", ())
    with pytest.raises(SettingsError, match="no barriers"):
        guard_for(GANTRY)


def test_pendulum_stays_within_its_limits_in_the_sampled_loop():
    trace = ClosedLoop(from_settings(PENDULUM)).run(3)
    assert trace.excess(PENDULUM) < 0
    assert trace.holds.all()


def run_gantry(changes):
    """The trace of the gantry's run, and its least distance to the disc."""
    trace = ClosedLoop(from_settings(GANTRY.changed(changes))).run(4)
    (disc,) = Gantry.barriers
    return trace, np.linalg.norm(trace.position - disc.center, axis=1).min() - disc.radius


@pytest.mark.parametrize("changes", [{}, {"filter.solver": "osqp", "paper.set": "polytope"}])
def test_gantry_keeps_out_of_its_disc_while_it_learns(changes):
    trace, clearance = run_gantry(changes)
    assert 0 <= clearance < 0.2
    assert trace.holds.all()
    assert (trace.upper[-1] - trace.lower[-1]).max() < 0.2


def test_gantry_enters_its_disc_when_the_filter_is_bypassed():
    assert run_gantry({"sim.bypass": True})[1] < -0.1
