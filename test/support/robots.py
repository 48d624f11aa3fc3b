"""Settings and runs that several tests share."""

from pathlib import Path

import pytest

from benchmark.closed_loop import ClosedLoop
from raceb_ros.installation.share import share_path
from raceb_ros.samples import Sample
from raceb_ros.settings import load_settings
from raceb_ros.simulation.scenario import from_settings

JOINT = {
    "model": "joint",
    "prior.lower": [0.0, 0.0, 1.0, 0.0],
    "prior.upper": [15.0, 2.0, 3.0, 1.0],
    "sim.theta": [9.8, 0.2, 2.0, 0.5],
}
# For tests that feed states with no plant behind them. The horizon is the reference pendulum's, but
# two states may have been measured at the same instant, so standing still contradicts no command.
OPEN_LOOP = {"bounds.period": 1e-6, "bounds.delay": 0.002, "bounds.stamp": 0.001}
# For tests whose figures must not move when config/arm.yaml is tuned.
ARM_TIMING = {"bounds.period": 0.002, "bounds.delay": 0.001, "sim.rate": 500.0, "sim.delay": 0.001}


def pendulum(changes=None):
    """The reference scenario's settings."""
    return load_settings(share_path("config", "pendulum.yaml")).changed(changes or {})


def loop_of(changes=None, **options):
    return ClosedLoop(from_settings(pendulum(changes)), **options)


def state(step, position=0.0, velocity=0.0, effort=0.0):
    """A state of the reference pendulum, ``step`` periods after the first second."""
    return Sample(10**9 + step * 2_000_000, [position], [velocity], [effort])


def recording(name):
    """A published recording, which is kept beside the checkout."""
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return path
