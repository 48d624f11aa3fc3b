"""The picture of a replay: the set over time, the residuals and the falsifications."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from raceb_ros.numerics.arrays import Vector
from raceb_ros.replay import Replay
from raceb_ros.replay.blame import disturbance_unit
from raceb_ros.replay.findings import falsification_line
from raceb_ros.replay.history import Band
from raceb_ros.text import plain

_SET, _ESTIMATE, _RESIDUAL, _BOUND, _FALSIFIED = "#a6c8e4", "#17517e", "#5a5a5a", "#e69f00", "C3"
_MOST_MARKS = 1000  # More would fall on the same pixels.


def replay_figure(result: Replay, title: str) -> Figure:
    """A panel for each parameter, above a panel for each joint."""
    names, joints = result.estimate.parameters.names, result.settings.joints
    box, theta_hat, ratio, bound = result.history.bands()
    columns = max(2, math.isqrt(len(names)))
    heights = [1.8 * math.ceil(len(group) / columns) + 0.7 for group in (names, joints)]
    figure = Figure(figsize=(1 + 4.7 * columns, sum(heights) + 1), layout="constrained")
    figure.suptitle(f"{plain(title)}\n{falsification_line(result)}", fontsize=10, parse_math=False)
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])

    final = result.estimate.parameters.box
    heading = "Parameters: the set starts as the prior, and returns to it when falsified"
    for index, panel in enumerate(_panels(above, heading, names, columns)):
        _draw_band(panel, box, index, _SET)
        _draw_band(panel, theta_hat, index, _ESTIMATE)
        _note(panel, f"ends in [{final.lower[index]:.3g}, {final.upper[index]:.3g}]")

    heading = "Residuals: between the dashed lines, the estimate explains the joint's motion"
    for index, panel in enumerate(_panels(below, heading, joints, columns)):
        _draw_residuals(panel, ratio, index)
        least, most = np.fmin.reduce(bound.low[:, index]), np.fmax.reduce(bound.high[:, index])
        _note(panel, f"bound: {least:.3g} to {most:.3g}{disturbance_unit(result.settings)}")

    marks = _thinned(result.falsified_at, result.duration)
    for panel in figure.axes:
        panel.vlines(marks, 0, 1, _FALSIFIED, transform=panel.get_xaxis_transform(), linewidth=0.8)
        panel.set_xlim(0, result.duration)
    _add_legend(figure, len(result.falsified_at))
    return figure


def _panels(part: SubFigure, heading: str, names: Sequence[str], columns: int) -> list[Axes]:
    """A grid with a titled panel for each name. The lowest in each column labels the time."""
    part.suptitle(heading, x=0.01, ha="left", fontsize=11, fontweight="bold")
    grid = part.add_gridspec(math.ceil(len(names) / columns), min(len(names), columns))
    panels = [part.add_subplot(grid[index]) for index in range(len(names))]
    for panel, name in zip(panels, names, strict=True):
        panel.set_title(plain(name, 30), loc="left", fontsize=10, parse_math=False)
    for panel in panels[-columns:]:
        panel.set_xlabel("time (s)")
    return panels


def _note(panel: Axes, text: str) -> None:
    panel.set_title(text, loc="right", fontsize=9)


def _draw_band(panel: Axes, band: Band, index: int, color: str, zorder: int = 1) -> None:
    """The band's edge keeps it visible where it has no height."""
    low, high = band.low[:, index], band.high[:, index]
    panel.fill_between(band.time, low, high, color=color, lw=1, zorder=zorder)


def _draw_residuals(panel: Axes, ratio: Band, index: int) -> None:
    _draw_band(panel, ratio, index, _RESIDUAL, zorder=3)  # Over the mark that its peak causes.
    for side in (-1, 1):
        panel.axhline(side, color=_BOUND, linestyle="--", linewidth=1.2)
    reach = max(1.3, *np.abs(panel.get_ylim()))
    if reach > 5:
        panel.set_yscale("symlog", linthresh=1)
        panel.yaxis.set_major_formatter("{x:g}")
        reach *= 1.5
    panel.set(ylim=(-reach, reach), ylabel="residual / bound")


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
