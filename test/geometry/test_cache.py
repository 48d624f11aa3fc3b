"""The cache saves time, and never changes an answer."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from raceb_ros.geometry.cache import cached, fingerprint


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "raceb_ros" / "geometry"


@pytest.fixture
def ramp():
    def ramp(count):
        ramp.calls += 1
        return [np.arange(count), np.ones((2, 3))]

    ramp.calls = 0
    return ramp


def test_a_result_is_computed_once_for_each_content(ramp):
    assert [len(cached(ramp, count)[0]) for count in (3, 4, 3, 4)] == [3, 4, 3, 4]
    assert ramp.calls == 2


def test_keys_tell_near_values_apart():
    flat = np.zeros(4)
    values = [
        flat,
        flat.reshape(2, 2),
        flat.view(np.int64),
        flat + 1e-300,
        [[1], 2],
        [1, [2]],
        "1",
        1,
    ]
    assert len(set(map(fingerprint, values))) == len(values)


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[: len(own) // 2],
        lambda own, other: own[:300] + bytes([own[300] ^ 1]) + own[301:],
        lambda own, other: other,
    ],
    ids=["empty", "cut short", "one bit", "another's file"],
)
def test_a_damaged_file_is_replaced(damage, ramp, folder):
    cached(ramp, 50)
    (own,) = folder.iterdir()
    cached(ramp, 7)
    (other,) = set(folder.iterdir()) - {own}
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    for _ in range(2):
        assert cached(ramp, 50)[0].tolist() == list(range(50))
    assert ramp.calls == 3


def test_a_cache_that_cannot_be_written_is_done_without(ramp, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert [len(cached(ramp, 3)[0]) for _ in range(2)] == [3, 3]


def test_writers_at_once_leave_one_whole_file(ramp, folder):
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda _: cached(ramp, 100_000)[0].sum(), range(32)))
    assert set(found) == {sum(range(100_000))}
    assert len(list(folder.iterdir())) == 1
    calls = ramp.calls
    cached(ramp, 100_000)
    assert ramp.calls == calls


def test_an_edited_mesh_gets_a_new_cover(tmp_path):
    from raceb_ros.geometry.surroundings import surroundings
    from support.shaped import TABLE, collision, link, shaped_arm, write_mesh

    for size in (0.1, 0.2):
        shape = write_mesh(tmp_path / "tip.obj", [[1, 0, 0], [1, 0.01, 0], [1, 0, size]])
        os.utime(tmp_path / "tip.obj", (size, size))
        cover = surroundings(
            shaped_arm([link("arm", collision(shape), "base")], ["arm"], TABLE)
        ).cover
        assert size <= (cover.centers[:, 2] + cover.radii).max() < size + 0.03
