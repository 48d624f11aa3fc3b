import pytest

from support.robots import recording

pytest.importorskip("pinocchio", reason="model arm needs the arm extra")

from benchmark import real_arms


def test_a_real_tx40_that_is_calibrated_on_one_half_carries_nothing_in_the_other(tmp_path):
    (result,) = real_arms.learn(real_arms.tx40(recording("tx40"), tmp_path), tmp_path).values()
    assert result["falsified_at"] == []
    assert result["lower"][0] == 0 < result["upper"][0] <= 0.7
