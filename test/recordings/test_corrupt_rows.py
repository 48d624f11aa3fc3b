import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from raceb_ros.errors import RecordingError
from raceb_ros.samples import Command
from support.tables import lines_of, motion, samples_of, seeded

HEADER = "time,position,velocity,torque"
NUMBERS = {"time": "1", "position": "2", "velocity": "3", "torque": "4"}
RUN = motion(joints=1)
LINES, SAMPLES = lines_of(*RUN), samples_of(*RUN)
FLAWS = {
    "cut": lambda line: line.rsplit(",", 2)[0],
    "run together": lambda line: line + line,
    "text": lambda line: line.replace(",", ",x", 1),
    "empty cell": lambda line: line[: line.rindex(",") + 1],
    "spreadsheet error": lambda line: "#DIV/0!" + line[line.index(",") :],
    "huge": lambda line: line[: line.rindex(",")] + ",1e154",
    "stray time": lambda line: line[3:] + "1" if line[3:6] != "0.0" else "7" + line,
    "open quote": lambda line: line.replace(",", ',"', 1),
    "zero bytes": lambda line: line[:9] + "\0" * 50 + line[9:],
}


def spoiled(flaws):
    return [FLAWS[flaws[i]](line) if i in flaws else line for i, line in enumerate(LINES)]


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("index", [0, 70, 199])
@pytest.mark.parametrize("header", [[HEADER], []])
def test_corrupt_row_is_skipped_and_its_line_named(load, flaw, index, header):
    text = "\n".join(header + spoiled({index: flaw}))
    recording = load(text, columns={} if header else NUMBERS, torque_is_sampled=True)
    for _ in range(2):
        assert list(recording) == SAMPLES[:index] + SAMPLES[index + 1 :]
        (note,) = recording.notes
        assert note.startswith(f"1 corrupt row was skipped, at line {index + 1 + len(header)}: ")
        assert note.isprintable()


@seeded
@given(
    st.dictionaries(st.integers(0, 199), st.sampled_from([*FLAWS]), min_size=2, max_size=6),
    st.sampled_from([[HEADER], []]),
)
def test_every_row_is_either_read_exactly_or_counted(load, flaws, header):
    text = "\n".join(header + spoiled(flaws))
    recording = load(text, columns={} if header else NUMBERS, torque_is_sampled=True)
    assert list(recording) == [each for i, each in enumerate(SAMPLES) if i not in flaws]
    lines = ", ".join(str(index + 1 + len(header)) for index in sorted(flaws))
    assert f"{len(flaws)} corrupt rows were skipped, at lines {lines}." in recording.notes[0]


def test_torque_of_a_skipped_row_is_marked_as_lost(load):
    text = "\n".join([HEADER, *spoiled({70: "cut"})])
    assert math.isnan(list(load(text))[70].effort[0])
    lost = list(load(text, torque_is_command=True))[140]
    assert isinstance(lost, Command)
    assert math.isnan(lost.torque[0])


@pytest.mark.parametrize(("flaw", "most"), [("text", 20), ("huge", 100)])
def test_too_many_corrupt_rows_are_an_error(load, flaw, most):
    def read(count):
        return list(load("\n".join([HEADER, *spoiled(dict.fromkeys(range(5, 5 + count), flaw))])))

    assert read(most)[-1] == SAMPLES[-1]
    with pytest.raises(RecordingError, match=f"line 7: .* {most + 1} of 200 rows are corrupt"):
        read(most + 1)


def test_as_recorded_keeps_absurd_numbers(load):
    recording = load("\n".join([HEADER, *spoiled({5: "huge", 9: "stray time"})]), as_recorded=True)
    assert (len(list(recording)), recording.notes) == (200, ())


@pytest.mark.parametrize("start", [5, 5000])
def test_clock_that_is_set_loses_no_row(load, start):
    later = motion(joints=1, rows=30, start=start)
    recording = load("\n".join([HEADER, *LINES, *lines_of(*later)]))
    assert (list(recording), recording.notes) == (SAMPLES + samples_of(*later), ())


def test_corrupt_row_of_an_export_is_skipped(load):
    lines = ["__time,/js/hip/position,/js/hip/velocity,/js/hip/effort", *spoiled({70: "text"})]
    recording = load("\n".join(lines), torque_is_sampled=True)
    assert list(recording) == SAMPLES[:70] + SAMPLES[71:]
    assert "at line 72" in recording.notes[0]
