from raceb_ros.faults import Fault
from raceb_ros.safety import FilterState
from support.bench import documented_rows


def test_the_table_has_exactly_one_row_for_each_fault():
    assert sorted(row.reason for row in documented_rows()) == sorted(each.value for each in Fault)


def test_the_table_names_only_real_states():
    for row in documented_rows():
        assert row.state in {*FilterState.__members__, "usual", "unchanged", "estimator"}
        assert row.clears in {"yes", "no"}
