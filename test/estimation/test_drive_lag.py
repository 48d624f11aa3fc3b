import math

import numpy as np
import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.estimation import Estimator
from raceb_ros.estimation.torque_sources import CommandSource
from raceb_ros.samples import Command
from raceb_ros.settings import Settings
from support.robots import loop_of, pendulum

MS = 10**6
FINE = 10**4  # ns


def source_of(rates, delay_ms):
    return CommandSource(
        Settings.from_mapping(
            {
                "model": "some:Model",
                "joints": [f"joint{index}" for index in range(len(rates))],
                "input_source": "command",
                "limits": {"effort": 20.0, "effort_min": -10.0, "effort_rate": rates},
                "bounds": {"period": 0.002, "delay": delay_ms / 1000, "stamp": 1e-12},
            }
        )
    )


def envelope(source, stamps):
    stamps = stamps[source.known(stamps)]
    return stamps, source.torque(stamps, [])


@pytest.mark.parametrize("seed", range(40))
def test_envelope_holds_a_lagging_drive_whatever_the_commands_and_their_timing(seed):
    chance = np.random.default_rng(seed)
    rates, delay = np.array([300.0, math.inf, 4000.0]), int(chance.choice([0, 1, 5]))
    source = source_of(rates.tolist(), delay)
    stamps = np.cumsum(chance.choice([1, 2], 80)) * MS
    commands = np.repeat(chance.choice([-10.0, 20.0, 3.0], (80, 3)), 1 + seed % 7, axis=0)[:80]
    late = chance.choice([0, delay * MS], 80, p=[[0, 1], [0.5, 0.5], [0.2, 0.8]][seed % 3])
    due = np.maximum.accumulate(stamps + late)
    faster = 3 if seed % 5 == 0 else 1

    torque, truth = chance.choice([-10.0, 20.0], 3), []
    for time in range(0, stamps[-1], FINE):
        if time >= due[0]:
            reach = faster * rates * FINE / 1e9
            acting = commands[np.searchsorted(due, time, side="right") - 1]
            torque = np.clip(acting, torque - reach, torque + reach)
        truth.append(torque)

    for index, (stamp, command) in enumerate(zip(stamps.tolist(), commands, strict=True)):
        if index != 40 or seed % 2:  # Else it is lost, and the source restarts.
            source.add_command(Command(stamp, command.tolist(), index), stamp)
        if index % 10 != 9:
            continue
        used, bounds = envelope(source, stamps[max(index - 15, 0) : index + 1])
        for cell in range(len(used) - 1):
            real = np.array(truth[used[cell] // FINE : used[cell + 1] // FINE])
            assert (abs(real.mean(axis=0) - bounds.mean[cell]) <= bounds.error[cell] + 1e-9).all()
            assert (np.ptp(real, axis=0) <= 2 * bounds.swing[cell] + 1e-9).all()
            assert (abs(real) <= bounds.peak + 1e-9).all()


def test_envelope_of_a_step_lies_between_the_step_and_the_latest_ramp():
    source, stamps = source_of([1000.0], 1), np.arange(60) * MS
    for stamp in stamps.tolist():
        source.add_command(Command(stamp, [2.5 if stamp >= 50 * MS else 0.0]), stamp)
    _, bounds = envelope(source, stamps[49:56])
    assert (bounds.mean + bounds.error)[:, 0] == pytest.approx([0, 2.5, 2.5, 2.5, 2.5, 2.5])
    assert (bounds.mean - bounds.error)[:, 0] == pytest.approx([0, 0, 0.5, 1.5, 2.375, 2.5])
    assert bounds.swing[:, 0] == pytest.approx([0, 1.25, 1.25, 0.75, 0.25, 0])


@pytest.mark.parametrize("seed", range(20))
def test_envelope_does_not_depend_on_the_windows_before_it(seed):
    """Also when the clock is set back, so that the same stamps come under other commands."""
    chance, rates = np.random.default_rng(seed), [math.inf if seed % 2 else 300.0]
    source, sent, stamps = source_of(rates, 2), [], np.arange(40) * MS
    for _ in range(3):
        if seed % 4 < 2:
            sent.append(Command(None, [math.nan]))
            source.add_command(sent[-1], 0)
        for index, stamp in enumerate(stamps.tolist()):
            sent.append(Command(stamp, [chance.uniform(-10, 20)]))
            source.add_command(sent[-1], stamp)
            if index > 30 and chance.random() < 0.5:
                fresh, window = source_of(rates, 2), stamps[index - 25 : index + 1]
                window = window[:: chance.choice([1, 1, 2])]
                for command in sent:
                    fresh.add_command(command, stamp)
                found, expected = envelope(source, window)[1], envelope(fresh, window)[1]
                for each, other in zip(found, expected, strict=True):
                    np.testing.assert_array_equal(each, other)


def test_gentle_commands_cost_almost_nothing_once_the_start_is_forgotten():
    errors = []
    for rate in (1000.0, math.inf):
        source, stamps = source_of([rate], 3), np.arange(300) * MS
        for stamp in stamps.tolist():
            source.add_command(Command(stamp, [8 * math.sin(stamp / 1e8)]), stamp)
        errors.append(envelope(source, stamps[50:])[1].error.mean())
    assert errors[1] < errors[0] < 1.02 * errors[1]


@pytest.mark.parametrize("declared", [True, False])
def test_commands_that_outrun_the_drive_falsify_only_if_the_rate_is_not_declared(declared):
    changes = {"input_source": "command", "sim.bypass": True, "sim.nominal_period": 0.8}
    loop = loop_of(changes | {"limits.effort_rate": 200.0})
    if not declared:
        loop.estimator = Estimator(pendulum(changes))
    trace = loop.run(2.0)
    assert (trace.holds.all() and not loop.estimator.estimate.falsifications) == declared


@pytest.mark.parametrize("source", ["effort", "command"])
def test_rate_needs_a_torque_limit(source):
    changes = {"limits": {"effort": [], "effort_rate": 200.0}, "bounds.delay": 0.0}
    with pytest.raises(SettingsError, match=r"limits\.effort is not set.*effort_rate"):
        Estimator(pendulum(changes | {"input_source": source}))
