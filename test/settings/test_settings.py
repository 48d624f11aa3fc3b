import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raceb_ros.errors import SettingsError
from raceb_ros.estimation import Estimator
from raceb_ros.safety import SafetyFilter
from raceb_ros.settings import Settings, load_settings
from support.robots import pendulum, state


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"limits.efort": 3}, "limits.efort is not a setting. Did you mean limits.effort?"),
        ({"limits.effort": [1, 2]}, "limits.effort = [1, 2] must be one number, or a list of 1"),
        ({"limits.effort": math.inf}, "limits.effort = inf must be finite"),
        ({"limits.effort": "20"}, "limits.effort = '20' must be a number"),
        ({"limits.effort": True}, "limits.effort = True must be a number"),
        ({"limits.effort_min": 1}, "limits.effort_min = 1 must be negative"),
        ({"bounds.delay": math.nan}, "bounds.delay = nan must be a number"),
        ({"bounds.period": 0}, "bounds.period = 0 must be positive"),
        ({"bounds.disturbance": []}, "bounds.disturbance is an empty list"),
        ({"prior.lower": [20, 0]}, "prior.lower[0] = 20 is above prior.upper[0] = 15"),
        ({"prior.lower": [0]}, "prior.lower has 1 values but prior.upper has 2"),
        ({"limits.position_min": 1}, "limits.position_min = 1 is not below"),
        ({"method": "best"}, "method = 'best' must be one of: certified, paper"),
        ({"estimator.stack_size": 2.5}, "estimator.stack_size = 2.5 must be a whole number"),
        ({"joints": []}, "joints is not set"),
        ({"\x1b[2J\n": 1}, "is not a setting"),
    ],
)
def test_wrong_setting_is_named_in_one_line(change, words):
    with pytest.raises(SettingsError) as caught:
        pendulum(change)
    assert words in str(caught.value)
    assert str(caught.value).isprintable()


def test_whole_numbers_lists_arrays_and_nesting_mean_the_same():
    dotted = pendulum({"limits.effort": 20.0, "prior.lower": [-5.0, 0.0], "sim.seed": 3})
    nested = {"limits": {"effort": [20]}, "prior": {"lower": np.array([-5, 0])}, "sim.seed": 3.0}
    assert pendulum(nested) == dotted


def test_one_number_serves_every_joint():
    loaded = Settings.from_mapping({"joints": ["a", "b"], "limits.effort": 3})
    assert loaded.limits.effort == (3.0, 3.0)


def test_error_in_a_file_names_the_file(tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text("/estimator:\n  ros__parameters:\n    joints: [a]\n")
    with pytest.raises(SettingsError, match=r"robot.yaml: there is no /\*\* block"):
        load_settings(path)


numbers = st.one_of(st.floats(), st.integers(), st.sampled_from([0, 1e-300, 1e-9, 1e9, -1e9]))
values = st.one_of(numbers, st.lists(numbers, max_size=3), st.text(max_size=5), st.booleans())


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(sorted(pendulum().to_mapping())), values, max_size=2))
def test_any_value_either_runs_or_is_a_settings_error(change):
    try:
        changed = pendulum(change)
        safety, estimator = SafetyFilter(changed), Estimator(changed)
    except SettingsError:
        return
    estimator.add_state(state(0))
    assert math.isfinite(safety.step(state(0), 0).command[0])
