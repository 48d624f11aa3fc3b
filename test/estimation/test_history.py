import random

import pytest

from raceb_ros.estimation import history as module
from raceb_ros.estimation.history import History
from raceb_ros.samples import Sample


@pytest.mark.parametrize("seed", range(10))
def test_history_is_the_samples_since_the_last_clear_within_both_limits(seed, monkeypatch):
    monkeypatch.setattr(module, "MOST_SAMPLES", 8)
    chance, history, added = random.Random(seed), History(2, memory=20), []
    stamp = 2**62  # Beyond what a float can count.
    for _ in range(300):
        stamp += chance.choice([1, 1, 2, 7])
        added.append(Sample(stamp, *((chance.random(), chance.random()) for _ in range(3))))
        history.append(added[-1])
        if chance.random() < 0.03:
            history.clear()
            added.clear()
        if chance.random() < 0.2:
            stamps, position, velocity, efforts = history.samples()
            rows = zip(
                stamps.tolist(), map(tuple, position), map(tuple, velocity), efforts, strict=True
            )
            assert list(rows) == [each for each in added[-8:] if each.stamp >= stamp - 20]
