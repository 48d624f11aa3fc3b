import numpy as np
import pytest

from raceb_ros.estimation.window import Torque, box_kernels, integrate_torque, triangle_kernels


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


def test_torque_bound_is_reached_by_spikes_just_outside_both_ends():
    """The torque is −1 throughout the window, and +1 in the τ by which each end truly lies out."""
    time, error, step = np.linspace(-0.1, 0, 11), 1e-5, 0.01
    means = np.full((10, 1), -1.0)
    means[[0, -1]] = (error - step) / (error + step)
    torque = Torque(means, np.zeros((10, 1)), np.ones((10, 1)), np.ones(1))
    value, bound = integrate_torque(box_kernels(time, [0]), np.diff(time), torque, error)
    assert 0.99 * bound[0, 0] < abs(value[0, 0] + 1) <= bound[0, 0]


@pytest.mark.parametrize("make_kernels", [box_kernels, triangle_kernels])
@pytest.mark.parametrize("error", [1e-4, 3e-3, 0.05])
def test_torque_bound_covers_the_worst_torque_on_uneven_true_intervals(make_kernels, error):
    """Given each interval's mean, the worst torque is +1 where the kernel is highest, else −1."""
    chance, cells = np.random.default_rng(0), (np.arange(400) + 0.5) / 400
    for _ in range(100):
        steps = 10 ** chance.uniform(-4, -1.5, chance.integers(2, 7))
        time = np.append(-np.cumsum(steps[::-1])[::-1], 0.0)
        true = np.sort(time + error * chance.choice([-1, -0.5, 0.5, 1], len(time)))
        kernels, means = make_kernels(time, [0]), np.full(len(steps), chance.uniform(-1, 1))

        def kernel(at, time=time, steps=steps, kernels=kernels):
            piece = (time.searchsorted(at) - 1).clip(0, len(steps) - 1)
            line = kernels.mean[0, piece] + kernels.slope[0, piece] * (
                at - (time[:-1] + steps / 2)[piece]
            )
            return line * (time[0] < at) * (at < 0)

        heights = np.sort(kernel(true[:-1, None] + np.diff(true)[:, None] * cells), axis=1)
        excess = np.where(cells > (1 - means[0]) / 2, 1.0, -1.0) - means[0]
        truth = means[0] + np.diff(true) @ (heights * excess).mean(axis=1)
        torque = Torque(means[:, None], 0 * means[:, None], np.ones((len(steps), 1)), np.ones(1))
        value, bound = integrate_torque(kernels, steps, torque, error)
        assert abs(value[0, 0] - truth) <= bound[0, 0]
