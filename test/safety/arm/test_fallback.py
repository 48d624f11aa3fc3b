"""`filter.fallback: support` against MuJoCo, with each arm's heaviest payload."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from raceb_ros.faults import Fault
from raceb_ros.samples import NANOSECONDS
from support.arms import arm

pytest.importorskip("pinocchio", reason="model arm needs the arm extra")

from benchmark.arms import ARMS
from benchmark.fallback import Run, learn, loaded

each_arm = pytest.mark.parametrize("name", ARMS)


@cache
def learned(name):
    return learn(loaded(name))


def run_of(name, fallback="support", changes=None, *, knows=True):
    arm(name)  # Skips without the URDF.
    settings = loaded(name).changed({"filter.fallback": fallback} | (changes or {}))
    return Run(settings, learned(name) if knows else None)


def speed(run):
    return np.abs(run.plant.velocity).max()


@each_arm
def test_an_arm_at_rest_stays_up_although_its_payload_was_never_learned(name):
    assert run_of(name, knows=False).rest(0.5).lose_states(0.5) < 0.02
    assert run_of(name, "constant", knows=False).rest(0.5).lose_states(0.5) > 0.3


@each_arm
def test_a_working_arm_is_stopped_blind_where_the_last_command_lets_it_run(name):
    run = run_of(name).work(1.0)
    assert speed(run) > 0.75
    assert run.lose_states(0.6) < 0.3
    assert speed(run) < 0.15
    assert run_of(name, "hold").work(1.0).lose_states(0.6) > 0.4


@each_arm
def test_a_shutdown_brakes_to_rest_and_leaves_a_torque_that_holds(name):
    run = run_of(name).work(1.8)
    assert speed(run) > 0.5
    assert run.shut_down(1.0) < 0.1
    assert not run.filter._wind_down()
    assert speed(run) < 0.05


@each_arm
def test_an_arm_whose_controller_dies_is_held_and_certified(name):
    run = run_of(name, changes={"timeouts.command": 0.02}).work(1.0)
    assert run.lose_controller(1.5) < 0.25
    assert speed(run) < 0.01
    assert run.filter.decision.certified
    assert run.filter.decision.reasons == (Fault.SUPPORTING.value,)


@pytest.mark.parametrize("moment", [0.6, 1.0, 1.4])
@pytest.mark.parametrize("end", [Run.lose_states, Run.shut_down])
def test_every_command_up_to_the_last_keeps_the_effort_rate(end, moment):
    rate = 150.0  # Slow enough to bind between two fallback commands.
    changes = {"limits.effort_rate": rate, "timeouts.state": 0.02}
    run = run_of("panda", changes=changes).work(moment)
    first = len(run.sent)
    assert end(run, 1.0) < 0.2
    rates = [
        np.abs(np.subtract(after, before)).max() * NANOSECONDS / (now - then)
        for (then, before), (now, after) in pairwise(run.sent[first - 1 :])
    ]
    assert max(rates) == pytest.approx(rate)
