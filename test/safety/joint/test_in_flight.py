import pytest
from hypothesis import given
from hypothesis import strategies as st

from raceb_ros.safety.joint.in_flight import InFlight


@given(st.lists(st.integers(1, 9), min_size=1, max_size=30), st.integers(0, 30))
def test_a_command_is_kept_exactly_until_its_successor_is_a_whole_delay_old(gaps, delay):
    in_flight, stamps, now = InFlight(delay * 1e-9, unknown=("unknown",)), [], 0
    for gap in gaps:
        now += gap
        values = ["unknown", *stamps]
        replaced = [stamp <= now - delay for stamp in stamps] + [False]
        expected = [value for value, gone in zip(values, replaced, strict=True) if not gone]
        assert list(in_flight.at(now)) == expected
        in_flight.add(now, now)
        stamps.append(now)


@pytest.mark.parametrize("unknown", [(), (-1.0, 1.0)])
def test_restart_forgets_every_command(unknown):
    in_flight = InFlight(1.0, unknown)
    in_flight.add(1, 0.5)
    in_flight.restart()
    assert tuple(in_flight.at(2)) == unknown
