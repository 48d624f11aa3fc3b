import numpy as np
import pytest

from raceb_ros.estimation.window import Torque, box_kernels, integrate_torque


@pytest.mark.parametrize("side", [1, -1])
def test_torque_bound_covers_switches_that_all_lie_off_their_stamps(side):
    """Every other interval is truly 2τ longer than its stamps say, and the rest are shorter."""
    time, error = np.linspace(-0.1, 0, 101), 1e-4
    means = side * (-1.0) ** np.arange(100)
    true_times = time - side * error * np.append(means, side)
    truth = means @ np.diff(np.clip(true_times, -0.1, 0)) / 0.1
    torque = Torque(means[:, None], *np.zeros((2, 100, 1)), np.ones(1))
    value, bound = integrate_torque(box_kernels(time, [0]), np.diff(time), torque, error)
    assert 0.9 * bound[0, 0] < abs(value[0, 0] - truth) <= bound[0, 0]
