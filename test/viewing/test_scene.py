import numpy as np
import pytest
from matplotlib.path import Path
from scipy.optimize import linprog

from raceb_ros.errors import SettingsError
from raceb_ros.safety import FilterState
from raceb_ros.sets import Box, ParameterSet, Zonotope
from raceb_ros.viewing.axis import Axis
from raceb_ros.viewing.pair import shown_parameters
from raceb_ros.viewing.polygon import project
from raceb_ros.viewing.scene import Scene
from raceb_ros.viewing.shapes import GREY
from raceb_ros.viewing.snapshot import Learned, Snapshot, Status


def of_kind(shapes, kind):
    return [shape for shape in shapes if shape.kind == kind]


@pytest.mark.parametrize(("size", "count"), [(1, 3), (2, 2), (2, 9), (5, 12), (2, 200)])
def test_polygon_holds_the_set_and_is_exact_in_the_plane(size, count):
    random = np.random.default_rng(count)
    zonotope = Zonotope(random.normal(size=size), random.normal(size=(size, count)))
    reach = zonotope.box().radius * random.uniform(0.5, 1.1, (2, size))
    box = Box(zonotope.center - reach[0], zonotope.center + reach[1])
    shown = [size - 1, 0][:size]
    polygon = np.array(project(ParameterSet(zonotope, box), shown))[:, : len(shown)]
    generators = zonotope.generators
    for direction in random.normal(size=(8, len(shown))):
        cost, faces = -direction @ generators[shown], np.vstack([-generators, generators])
        best = linprog(cost, faces, reach.ravel(), bounds=(-1, 1))
        expected = direction @ zonotope.center[shown] - best.fun
        assert (polygon @ direction).max() >= expected - 1e-7
        if size <= 2 and count < 64:
            assert (polygon @ direction).max() == pytest.approx(expected)


@pytest.mark.parametrize(
    "interval", [(-5, 15), (0, 0), (3, 3), (9.8, 9.8001), (1e-9, 3e-9), (-1e9, 1e9), (1, 1 + 1e-9)]
)
def test_ticks_stand_where_their_labels_say(interval):
    axis = Axis.around(*interval)
    assert axis.low < interval[0] <= interval[1] < axis.high
    assert len({label for _, label in axis.ticks()}) >= 2
    for fraction, label in axis.ticks():
        assert float(label) == pytest.approx(
            axis.low + fraction * (axis.high - axis.low), abs=axis.step / 100
        )


def test_each_state_and_each_doubt_looks_different(make_robot):
    scene = Scene(make_robot(1, [0, 0], [1, 1]))
    snapshots = [Snapshot([0.1], Status(state, True)) for state in FilterState]
    snapshots.append(Snapshot([0.1], Status(FilterState.PASSING, False)))
    links = [tuple(scene.draw(snapshot)["joints"]) for snapshot in snapshots]
    assert len(set(links)) == len(links)
    for name in ("position", "status"):
        link = scene.draw(snapshots[1]._replace(stale=frozenset([name])))["joints"]
        assert not of_kind(link, "fill")
        assert of_kind(link, "line")[0].colour == GREY


@pytest.mark.parametrize("radius", [1.0, 1e-2, 1e-4])
def test_a_tiny_set_still_fills_the_close_view(make_robot, radius):
    scene = Scene(make_robot(1, [-5, -5], [15, 5]))
    box = Box([9.8 - radius, 0.2 - radius], [9.8 + radius, 0.2 + radius])
    learned = Learned([9.8, 0.2], box.lower, box.upper)
    drawing = scene.draw(Snapshot(parameters=ParameterSet.from_box(box), learned=learned))
    close = of_kind(drawing["set"], "fill")[-1].points
    assert np.ptp(close, axis=0).min() > 1.0
    assert Path(close).contains_point(np.mean(drawing["estimate"][-1].points, axis=0))
    assert {"parameter_0", "parameter_1"} <= {shape.text for shape in drawing["axes"]}


def test_the_pair_is_the_chosen_one_or_else_the_first_unknowns(make_robot):
    def shown(*names):
        changes = {"visualizer.parameters": list(names)}
        return shown_parameters(make_robot(1, [1, 0, 1, 0, 0], [1, 1, 1, 1, 1], changes))

    assert shown() == [1, 3]
    assert shown("parameter_4", "parameter_0") == [4, 0]
    with pytest.raises(SettingsError, match="one or two of: parameter_0, "):
        shown("mass")
    with pytest.raises(SettingsError, match="one or two"):
        shown("parameter_0", "parameter_1", "parameter_2")
