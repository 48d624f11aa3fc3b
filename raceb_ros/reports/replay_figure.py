"""The picture of a replay: the set over time, the residuals and the falsifications."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from raceb_ros.arrays import Vector
from raceb_ros.replay import Replay
from raceb_ros.replay.history import Band
from raceb_ros.text import plain

_SET, _ESTIMATE, _RESIDUAL, _BOUND, _FALSIFIED = "#a6c8e4", "#17517e", "#5a5a5a", "#e69f00", "C3"
_MOST_MARKS = 1000  # More would fall on the same pixels.


def replay_figure(result: Replay, title: str) -> Figure:
    """A panel for each parameter, above a panel for each joint."""
    names, joints = result.estimate.parameters.names, result.settings.joints
    box, theta_hat, ratio, bound = result.history.bands()
    columns = max(2, math.isqrt(len(names)))
    shapes = [
        (math.ceil(len(group) / columns), min(len(group), columns)) for group in (names, joints)
    ]
    heights = [1.7 * shapes[0][0] + 0.3, 1.9 * shapes[1][0] + 0.5]
    figure = Figure(figsize=(1 + 4.5 * columns, sum(heights) + 0.8), layout="constrained")
    figure.suptitle(plain(title), parse_math=False)
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    above, below = (grid[index].subgridspec(*shape) for index, shape in enumerate(shapes))

    for index, name in enumerate(names):
        panel = figure.add_subplot(above[index])
        _draw_band(panel, box, index, _SET)
        _draw_band(panel, theta_hat, index, _ESTIMATE)
        panel.set_title(plain(name, 40), loc="left", fontsize=10, parse_math=False)
    for index, joint in enumerate(joints):
        panel = figure.add_subplot(below[index])
        _draw_residuals(panel, ratio, index)
        least, most = np.fmin.reduce(bound.low[:, index]), np.fmax.reduce(bound.high[:, index])
        label = f"{plain(joint, 24)}: bounds of {least:.3g} to {most:.3g}"
        panel.set_title(label, loc="left", fontsize=10, parse_math=False)
    marks = _thinned(result.falsified_at, result.duration)
    for panel in figure.axes:
        panel.vlines(marks, 0, 1, _FALSIFIED, transform=panel.get_xaxis_transform(), linewidth=0.8)
        panel.set_xlim(0, result.duration)
    _add_legend(figure, len(result.falsified_at))
    return figure


def _draw_band(panel: Axes, band: Band, index: int, color: str) -> None:
    """The band's edge keeps it visible where it has no height."""
    panel.fill_between(band.time, band.low[:, index], band.high[:, index], color=color, lw=1)


def _draw_residuals(panel: Axes, ratio: Band, index: int) -> None:
    _draw_band(panel, ratio, index, _RESIDUAL)
    for side in (-1, 1):
        panel.axhline(side, color=_BOUND, linestyle="--", linewidth=1.2)
    reach = max(1.3, *np.abs(panel.get_ylim()))
    if reach > 5:
        panel.set_yscale("symlog", linthresh=1)
        panel.yaxis.set_major_formatter("{x:g}")
        reach *= 1.5
    panel.set(ylim=(-reach, reach), xlabel="time (s)", ylabel="residual / bound")


def _thinned(times: list[float], duration: float) -> Vector:
    _, first = np.unique(np.round(np.array(times) * _MOST_MARKS / duration), return_index=True)
    return np.array(times)[first]


def _add_legend(figure: Figure, falsifications: int) -> None:
    handles = [
        Patch(color=_SET, label="range of the set"),
        Line2D([], [], color=_ESTIMATE, label="estimate"),
        Line2D([], [], color=_RESIDUAL, label="residual of the estimate"),
        Line2D([], [], color=_BOUND, linestyle="--", label="bound"),
        Line2D([], [], color=_FALSIFIED, label=f"falsified ({falsifications:,})"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
