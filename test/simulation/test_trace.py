from pathlib import Path

import numpy as np
import pytest

from raceb_ros.reports.run_figure import run_figure
from raceb_ros.sets import Box, ParameterSet, Zonotope
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Recorder, Trace
from support.robots import loop_of, pendulum


def test_trace_saved_by_the_first_release_loads_and_draws():
    trace = Trace.load(Path(__file__).parents[1] / "stored" / "0.1.0-trace.npz")
    assert trace.theta.tolist() == [9.8, 0.2]
    assert trace.position.shape == (30, 1)
    assert trace.excess(pendulum()) < 0
    assert len(trace.certified) == len(trace.path) == len(trace.round_trip) == 0
    assert len(run_figure(trace, pendulum(), ["gravity", "damping"]).axes) == 4


def test_trace_marks_the_steps_that_were_not_certified():
    loop = loop_of({"sim.position": 0.8})
    trace = loop.run(1.0)
    assert (trace.certified[0], trace.certified[-1]) == (0, 1)
    assert (trace.certified == 0).sum() == loop.uncertified


@pytest.mark.parametrize("wall_clock", [False, True])
def test_set_that_misses_theta_within_its_box_is_marked(wall_clock):
    recorder = Recorder(Rig(from_settings(pendulum())), wall_clock=wall_clock)
    box = Box([0, -5], [20, 5])
    for center in ([9.8, 0.2], [9.8, 0.2], [9.8, 1.2], [9.8, 1.2], [10.8, 1.2]):
        recorder.add_set(ParameterSet(Zonotope(center, np.array([[2, 0.1], [2, -0.1]])), box))
    assert recorder.trace().holds.tolist() == [1, 1, 0, 0, 1]
