"""Rows keep their derived bounds, against a plant that shares no code with them."""

import numpy as np
import pytest

from benchmark.adversaries.joint import hostile_joint
from benchmark.closed_loop import ClosedLoop
from raceb_ros.estimation.row_stream import RowStream
from raceb_ros.estimation.torque_sources import CommandSource
from raceb_ros.models.loading import load_robot
from raceb_ros.samples import Command, Sample
from raceb_ros.sets import Box
from support.robots import JOINT, loop_of, pendulum, state

EXACT = {
    f"{group}.{name}": 0.0
    for group in ("bounds", "sim")
    for name in ("disturbance", "position_noise", "velocity_noise")
}


def usage(loop):
    """Each row's error as a share of its bound."""
    theta = loop.rig.scenario.theta
    blocks = [rows for estimate in loop.estimates for rows in estimate.rows]
    return np.concatenate([np.abs(y - phi @ theta) / bound for y, phi, bound in blocks])


def test_adversary_brings_rows_close_to_their_bounds_but_never_past():
    shares = []
    for seed in range(5000, 5016):
        loop = ClosedLoop(hostile_joint(seed))
        loop.run(1.0)
        shares.append(usage(loop).max())
    assert 0.9 < max(shares) <= 1


@pytest.mark.parametrize("source", ["effort", "command"])
@pytest.mark.parametrize("model", [{}, JOINT], ids=["pendulum", "joint"])
@pytest.mark.parametrize("velocity_noise", [0.0, 5.0], ids=["box", "triangle"])
@pytest.mark.parametrize("delay", [0.0, 0.013])
def test_quadrature_and_timing_terms_alone_cover_a_coarse_clock(
    source, model, velocity_noise, delay
):
    timing = {"bounds.period": 0.02, "sim.rate": 50, "bounds.delay": delay, "sim.delay": delay}
    others = {"bounds.velocity_noise": velocity_noise, "input_source": source, "sim.bypass": True}
    loop = loop_of(
        EXACT | model | timing | others | {"sim.nominal": "random", "sim.nominal_period": 0.1}
    )
    loop.run(4.0)
    assert 0 < usage(loop).max() <= 1


@pytest.mark.parametrize(("position_noise", "velocity_noise"), [(1e-4, 1.0), (1e-2, 1e-3)])
def test_row_takes_the_form_with_the_smaller_bound(position_noise, velocity_noise):
    noise = {"bounds.position_noise": position_noise, "bounds.velocity_noise": velocity_noise}
    known = {"bounds.delay": 0, "limits.effort": [], "prior.lower": [0, 0], "prior.upper": [0, 0]}
    stream = RowStream(load_robot(pendulum(EXACT | noise | known)), (1,))
    for step in range(101):
        stream.add_state(state(step))
    (rows,) = stream.rows(Box([0, 0], [0, 0]))
    expected = min(2 * velocity_noise / 0.2, 4 * position_noise / 0.1**2)
    assert rows.bound[0] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("seed", range(30))
def test_envelope_of_commands_holds_the_torque_for_any_delays(seed):
    chance, delay = np.random.default_rng(seed), [0, 700_000, 9_000_000][seed % 3]
    source = CommandSource(pendulum({"bounds.delay": delay / 1e9}))
    stamps = np.cumsum(chance.integers(500, 2000, 40)) * 1000
    torques = chance.uniform(-20, 20, 40)
    for stamp, torque in zip(stamps.tolist(), torques, strict=True):
        source.add_command(Command(stamp, [torque]), stamp)
    acts = np.maximum.accumulate(stamps + delay * chance.integers(0, 2, 40))
    known = stamps[source.known(stamps)]
    mean, error, swing, peak, _ = source.torque(known, [])
    assert len(known) > 25
    for index in range(len(known) - 1):
        instants = np.arange(known[index] + 500, known[index + 1], 1000)
        applied = torques[np.searchsorted(acts, instants) - 1]
        assert abs(applied.mean() - mean[index, 0]) <= error[index, 0] + 1e-9
        assert np.ptp(applied) <= 2 * swing[index, 0] + 1e-9
        assert np.abs(applied).max() <= peak[0]


@pytest.mark.parametrize(
    "bad",
    [
        state(60, position=np.nan),
        state(60, velocity=np.inf),
        state(60, effort=np.nan),
        state(60, position=1e300),
        state(50, position=3.0),
        state(61),
        Sample(state(60).stamp, [], []),
    ],
)
def test_no_row_spans_a_bad_sample_or_a_gap(bad):
    stream = RowStream(load_robot(pendulum()), (1,))
    for sample in [*map(state, range(60)), bad, *map(state, range(62, 160))]:
        stream.add_state(sample)
    assert stream.rows(Box([1, 1], [1, 1])) == []
    for step in range(160, 163):
        stream.add_state(state(step))
    (rows,) = stream.rows(Box([1, 1], [1, 1]))
    assert not rows.measured.any()
