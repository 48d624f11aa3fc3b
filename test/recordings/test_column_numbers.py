import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raceb_ros.errors import RecordingError
from raceb_ros.samples import Sample
from support.tables import lines_of, motion, samples_of, seeded

RUN = motion()
BARE = "\n".join(lines_of(*RUN))
COLUMNS = {"time": "1", "position": "2-3", "velocity": "4-5", "torque": "6-7"}


@pytest.mark.parametrize(
    "above", ["", "Run 7\nRate,500\n\n", "# 1 2 3\n", "a,b,c,d,e,f,g\n", "t,q1,q2,v1,v2,x,y\n"]
)
def test_columns_are_read_by_number_whatever_stands_above_them(load, above):
    recording = load(above + BARE, ["hip", "knee"], columns=COLUMNS)
    assert (list(recording), recording.notes) == (samples_of(*RUN), ())


@seeded
@given(st.data(), st.integers(1, 7), st.integers(0, 5), st.sampled_from([*",;\t ", ", "]))
def test_any_order_of_columns_is_read_exactly(load, data, joints, extra, delimiter):
    run = motion(joints, rows=20)
    table = np.hstack([*run, np.ones((20, extra))])
    order = data.draw(st.permutations(range(table.shape[1])))
    numbers = iter(str(order.index(index) + 1) for index in range(len(order)))
    columns = {
        role: ",".join(next(numbers) for _ in part.T)
        for role, part in zip(COLUMNS, run, strict=True)
    }
    text = "\n".join(lines_of(table[:, order], delimiter=delimiter))
    assert list(load(text, columns=columns)) == samples_of(*run)


def test_numbers_may_run_backward_name_a_joint_and_carry_a_unit(load):
    columns = {"time": "1 [ms]", "position": "3-2 [deg]", "velocity": "4,5"}
    columns |= {"torque:knee": "6", "torque:hip": "7"}
    (sample,) = load("2.0,90,180,4,5,6,7", ["hip", "knee"], columns=columns)
    assert sample == Sample(2_000_000, (math.pi, math.pi / 2), (4, 5), (7, 6))


@pytest.mark.parametrize("text", ["0,1,2,3\n1.0,5,6,7", ",0,1,2,3\n0,1.0,5,6,7"])
def test_column_that_is_called_by_a_number_comes_first(load, text):
    columns = {"time": "0", "position": "1", "velocity": "2", "torque": "3"}
    assert list(load(text, columns=columns)) == [Sample(10**9, (5,), (6,), (7,))]


@pytest.mark.parametrize("joints", [(), ("hip", "knee")])
def test_options_that_the_error_suggests_open_the_file(load, joints):
    with pytest.raises(RecordingError, match="has no header") as error:
        load(BARE, joints)
    columns = dict(re.findall(r"--column (\w+)=([-\d]+)", str(error.value)))
    assert list(load(BARE, joints, columns=columns)) == samples_of(*RUN)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time": "0"}, "are 1 to 7"),
        ({"torque": "7-8"}, "are 1 to 7"),
        ({"position": "2-4"}, 'numbers 3 column.*"hip", "knee"'),
        ({"time": "1-2"}, "numbers 2 column"),
        ({"velocity": "3-4"}, "read twice"),
        ({"position": "angle"}, "no header"),
        ({"colour": "1"}, "not a role"),
    ],
)
def test_wrong_numbers_are_explained(load, change, cause):
    with pytest.raises(RecordingError, match=cause):
        load(BARE, ["hip", "knee"], columns=COLUMNS | change)
