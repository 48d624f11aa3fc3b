import numpy as np
import pytest

from support.arms import random_arm  # isort: split

from raceb_ros.estimation.arm import cache as module
from raceb_ros.estimation.arm.cache import IntervalCache
from raceb_ros.estimation.window import Torque, Window
from raceb_ros.models.arm import Arm
from raceb_ros.sets import Box

STEP, LENGTH = 1e-3, 12


class Recording:
    """Slow random motion, or exact rest, under random torques."""

    def __init__(self, seed, moving=True):
        self.chance = chance = np.random.default_rng(seed)
        self.arm = Arm(random_arm(seed, {"drives.rotor_inertia": 0.1, "bounds.stamp": 1e-5}))
        shape = 100, len(self.arm.revolute)
        self.velocity = moving * chance.normal(0, 0.01, shape).cumsum(axis=0)
        self.position = 0.3 + STEP * self.velocity.cumsum(axis=0)
        self.time, self.torques = STEP * np.arange(100), chance.uniform(0, 0.3, (3, *shape))

    def window(self, first, peak=1.0):
        states, between = slice(first, first + LENGTH + 1), slice(first, first + LENGTH)
        torque = Torque(*self.torques[:, between], peak * self.arm.peak_effort)
        time = self.time[states] - self.time[first + LENGTH]
        return Window(time, self.position[states], self.velocity[states], torque)

    def assert_as_if_fresh(self, cache, window, box):
        kept, fresh = cache.of(window, box), IntervalCache(self.arm).of(window, box)
        assert np.isfinite(fresh[1].between).all()
        for found, expected in zip((*kept[0], *kept[1]), (*fresh[0], *fresh[1]), strict=True):
            np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-15)


@pytest.mark.parametrize("moving", [True, False], ids=["moving", "at rest"])
@pytest.mark.parametrize("seed", range(6))
def test_any_order_of_windows_gives_what_each_would_alone(seed, moving):
    recording = Recording(seed, moving)
    cache, chance, first = IntervalCache(recording.arm), recording.chance, 20
    for _ in range(12):
        first += chance.choice([-2, 0, 1, 3, 5])
        if chance.random() < 0.4:  # A late command narrows what is known of one torque.
            recording.torques[chance.integers(3), first + chance.integers(LENGTH)] /= 2
        if chance.random() < 0.4:  # Another run, which begins alike.
            recording.velocity[first + chance.integers(LENGTH)] += 1e-3
        if chance.random() < 0.4:
            recording.time[first + chance.integers(LENGTH)] += 1e-5
        window = recording.window(first, peak=chance.choice([1.0, 1.0, 1.0, 2.0]))
        recording.assert_as_if_fresh(cache, window, recording.arm.unknowns.prior)


@pytest.mark.parametrize("side", ["lighter", "heavier"])
def test_a_wider_box_inherits_nothing(side):
    recording = Recording(0)
    cache, prior = IntervalCache(recording.arm), recording.arm.unknowns.prior
    middle = np.where(np.arange(len(prior.lower)) == 0, prior.center, np.nan)
    narrow = {
        "lighter": Box(np.fmax(prior.lower, middle), prior.upper),
        "heavier": Box(prior.lower, np.fmin(prior.upper, middle)),
    }[side]
    cache.of(recording.window(0), narrow)
    recording.assert_as_if_fresh(cache, recording.window(1), prior)


def test_only_the_new_intervals_are_computed_while_the_box_shrinks(monkeypatch):
    recording, counts, errors = Recording(1), [], module.interval_errors

    def counted(arm, window, *rest):
        counts.append(len(window.time) - 1)
        return errors(arm, window, *rest)

    monkeypatch.setattr(module, "interval_errors", counted)
    cache, prior = IntervalCache(recording.arm), recording.arm.unknowns.prior
    for first in (0, 3, 5):
        cache.of(recording.window(first), Box(prior.lower, prior.upper - first * prior.radius / 9))
    assert counts == [LENGTH, 3, 2]
