"""The layout file for rqt. test/launching/test_viewers.py gives it to rqt itself."""

import ast
import json
import math

import pytest

from raceb_ros.models.loading import load_robot
from raceb_ros.viewing.curves import Plot, plots
from raceb_ros.viewing.perspective import perspective
from support.ros import shipped


def values(group):
    return {name: ast.literal_eval(value["repr"]) for name, value in group["keys"].items()}


def read(text):
    """Each running plot's settings, with its title."""
    manager = json.loads(text)["groups"]["pluginmanager"]
    numbers = values(manager)["running-plugins"]["rqt_plot/Plot"]
    groups = [manager["groups"][f"plugin__rqt_plot__Plot__{n}"]["groups"] for n in numbers]
    return [values(each["plugin"]) | values(each["dock_widget__DataPlotWidget"]) for each in groups]


@pytest.mark.parametrize(("namespace", "prefix"), [("/", "/plot"), ("/a/b", "/a/b/plot")])
def test_each_plot_has_its_own_title_curves_and_axes(namespace, prefix):
    position, torque, parameters = read(perspective(plots(load_robot(shipped())), namespace))
    assert position["dock_widget_title"] == "Position: hinge"
    assert parameters["dock_widget_title"] == "Parameters: gravity, damping"
    assert torque["topics"] == [f"{prefix}/nominal/data[0]", f"{prefix}/filtered/data[0]"]
    assert position["y_limits"] == pytest.approx([-0.3 * math.pi, 0.3 * math.pi])
    assert torque["y_limits"] == pytest.approx([-24, 24])


def test_a_limit_that_is_not_set_has_no_curve_and_leaves_the_axis_to_rqt():
    position, torque, _ = read(perspective(plots(load_robot(shipped("gantry"))), "/"))
    assert position["topics"] == ["/plot/position/data[0]", "/plot/position/data[1]"]
    assert "y_limits" not in position
    assert len(torque["topics"]) == 4


@pytest.mark.parametrize(
    ("title", "shown"), [("'+str(1)+\"", "'+str(1)+\""), ("<b>θ</b>", "&lt;b>θ&lt;/b>")]
)
def test_a_name_is_neither_code_nor_markup(title, shown):
    (plot,) = read(perspective([Plot(title, ["plot/position/data[0]"], [])], "/"))
    assert plot["dock_widget_title"] == shown
