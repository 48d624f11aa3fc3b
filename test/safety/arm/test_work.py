"""Other makers' arms at slow timings: safe work is left alone, and a push keeps the limits."""

import random

import numpy as np
import pytest

from support.arms import arm  # isort: split

from benchmark.adversaries.arm import random_theta
from benchmark.closed_loop import ClosedLoop
from raceb_ros.faults import Fault
from raceb_ros.models.arm import Arm
from raceb_ros.safety import FilterState
from raceb_ros.simulation.scenario import from_settings


def scenario(name, period, delay, load, changes):
    """Every command is as late as the bound allows. The payload is this share of the heaviest."""
    timing = {
        "bounds": {"period": period, "delay": delay},
        "sim": {"rate": 1 / period, "delay": delay},
    }
    settings = arm(name, timing).changed({"sim.disturbance": 0.1} | changes)
    theta = random_theta(Arm(settings), random.Random(0))
    theta[:10] *= load * settings.payload.mass_max / theta[0]
    return from_settings(settings.changed({"sim.theta": theta}))


@pytest.mark.parametrize(
    ("name", "period", "delay", "rate"),
    [("z1", 0.004, 0.004, 1000.0), ("kinova", 0.004, 0.004, [])],
)
def test_point_to_point_moves_at_over_half_speed_are_left_alone(name, period, delay, rate):
    work = {"sim.nominal": "work_then_push", "sim.nominal_period": 8.0, "limits.effort_rate": rate}
    free, filtered = (
        ClosedLoop(
            scenario(name, period, delay, 0.5, work | {"sim.bypass": bypass}), learn=not bypass
        )
        for bypass in (True, False)
    )
    first = len(filtered.run(4.0).time)
    filtered.states.clear()
    filtered.uncertified = 0
    trace, unfiltered = filtered.run(3.9), free.run(8.0)
    settings, last = filtered.rig.scenario.settings, len(trace.time)

    assert (
        np.abs(trace.velocity[first:]).max(axis=0) >= 0.5 * np.array(settings.limits.velocity)
    ).all()
    assert np.abs(trace.position[first:] - unfiltered.position[first:last]).max() < 0.01
    assert filtered.states[FilterState.PASSING] >= 0.95 * filtered.states.total()
    assert filtered.uncertified == 0
    assert trace.holds.all()


@pytest.mark.parametrize(
    ("name", "period", "delay", "rate"),
    [("xarm7", 0.003, 0.005, 1000.0), ("z1", 0.005, 0.006, []), ("kinova", 0.004, 0.004, [])],
)
def test_full_torque_keeps_the_limits_through_a_reset_and_without_the_estimator(
    name, period, delay, rate
):
    push = {"sim.nominal": "push", "sim.nominal_period": 4.0, "limits.effort_rate": rate}
    loop = ClosedLoop(scenario(name, period, delay, 1.0, push | {"timeouts.estimate": 0.5}))
    loop.run(0.3)
    loop.uncertified = 0
    loop.run(3.0)
    loop.filter.set_parameters(loop.estimator.reset().parameters, loop.rig.stamp)
    loop.run(3.0)
    loop.learn = False
    trace, settings = loop.run(2.0), loop.rig.scenario.settings

    assert loop.filter.status().reasons == (Fault.SET_SILENT.value,)
    assert trace.excess(settings) < 0
    assert trace.holds.all()
    assert loop.uncertified <= 0.01 * len(trace.time)
    assert trace.top_speeds(settings).min() >= 0.5
