import sys
from types import SimpleNamespace

import numpy as np
import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.examples.gantry import Gantry, KeepOut
from raceb_ros.installation.share import share_path
from raceb_ros.models import Dynamics
from raceb_ros.models.loading import load_robot
from raceb_ros.settings import Settings, load_settings

GANTRY = load_settings(share_path("config", "gantry.yaml"))
DISC = KeepOut((1.0, 0.0), 0.4)
TERMS = Dynamics(np.zeros(4), np.zeros((4, 3)), np.zeros((4, 2)))


def refusal(settings):
    with pytest.raises(SettingsError) as caught:
        load_robot(settings)
    (line,) = str(caught.value).splitlines()
    return line


@pytest.fixture
def with_factory(monkeypatch):
    """Gives the gantry's settings, with a factory of the test's own."""

    def settings(factory):
        monkeypatch.setitem(sys.modules, "my_robot", SimpleNamespace(make=factory))
        return GANTRY.changed({"model": "my_robot:make"})

    return settings


def model(terms=TERMS, barrier=DISC):
    return SimpleNamespace(names=Gantry.names, barriers=[barrier], dynamics=lambda _: terms)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("pendulum", ("gravity", "damping")),
        ("joint", ("gravity", "damping", "input_gain", "coulomb")),
    ],
)
def test_built_in_model_has_its_documented_parameters(name, names):
    prior = {"lower": [1] * len(names), "upper": [2] * len(names)}
    robot = load_robot(Settings.from_mapping({"model": name, "joints": ["hinge"], "prior": prior}))
    assert tuple(robot.model.names) == names
    assert robot.prior.center.tolist() == [1.5] * len(names)


def test_worked_example_loads_from_its_settings_file():
    assert isinstance(load_robot(GANTRY).model, Gantry)


def test_factory_gets_the_settings(with_factory):
    seen = []
    settings = with_factory(lambda settings: seen.append(settings) or model())
    load_robot(settings)
    assert seen == [settings]


@pytest.mark.filterwarnings("error")
def test_barrier_may_be_singular_at_the_origin(with_factory):
    load_robot(with_factory(lambda _: model(barrier=KeepOut((0.0, 0.0), 0.4))))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model": "pendulm"}, "pendulm"),
        ({"model": "no_such_module:make"}, "no_such_module"),
        ({"model": "raceb_ros.examples.gantry:no_such_factory"}, "no_such_factory"),
        ({"model": "raceb_ros.examples.gantry:"}, "gantry:"),
        ({"model": ":make"}, ":make"),
        ({"model": "math:pi"}, "not callable"),
        ({"model": "two\nlines:make"}, "lines:make"),
        ({"model": "pendulum"}, "joints"),
        ({"method": "certified"}, "method: paper"),
        ({"prior": {"lower": [0], "upper": [1]}}, "drag, load_x, load_y"),
    ],
)
def test_wrong_setting_is_named_in_one_line(changes, cause):
    assert cause in refusal(GANTRY.changed(changes))


@pytest.mark.parametrize(
    "broken",
    [
        None,
        model(TERMS._replace(drift=np.zeros(2))),
        model(TERMS._replace(regressor=np.zeros((3, 4)))),
        model(TERMS._replace(input_matrix=np.zeros(4))),
        model(barrier=SimpleNamespace(value=DISC.value, gradient=lambda _: np.zeros(2))),
        model(barrier=SimpleNamespace(value=DISC.value)),
    ],
    ids=["no model", "drift", "regressor", "input matrix", "gradient", "no gradient"],
)
def test_misshapen_model_is_refused_at_start_up(with_factory, broken):
    assert "my_robot:make" in refusal(with_factory(lambda _: broken))


@pytest.mark.parametrize(
    "broken",
    [
        model(barrier=SimpleNamespace(gradient=DISC.gradient)),
        model(barrier=SimpleNamespace(value=lambda state: state, gradient=DISC.gradient)),
        model(TERMS._replace(gain_index=3)),
        model(tuple(TERMS[:3])),
    ],
    ids=["no value", "value is a vector", "gain index", "plain tuple"],
)
def test_model_that_would_fail_in_the_control_loop_is_refused_at_start_up(with_factory, broken):
    assert "my_robot:make" in refusal(with_factory(lambda _: broken))


@pytest.mark.parametrize("error", [ValueError, SettingsError])
def test_factorys_own_error_reaches_the_user(with_factory, error):
    def factory(_settings):
        raise error("no such axis")

    assert "no such axis" in refusal(with_factory(factory))
