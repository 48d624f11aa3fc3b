"""A slice of benchmark/calibration.py: calibrate, propose and replay, against MuJoCo."""

import pytest

from support.calibration import truth  # isort: split

from benchmark import calibration


@pytest.mark.parametrize(("name", "seed"), [("ours", 100), ("ur5", 101)])
def test_three_commands_give_a_small_set_that_holds_the_true_payload(name, seed, tmp_path):
    prior = truth(name).given.payload.mass_max
    outcome = calibration.run(name, seed, tmp_path)
    assert outcome.missed == []
    assert outcome.mass_width < 0.15 * prior
    assert outcome.shares[1:4].max() < 0.5
