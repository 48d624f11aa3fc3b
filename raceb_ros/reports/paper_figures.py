"""The paper's four figures, redrawn from our runs of its examples."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raceb_ros.sets import Zonotope
from raceb_ros.simulation.paper_examples import Convergence, Learning, SetEstimates
from raceb_ros.simulation.paper_pendulum import LIMIT, Swing

_BLUE, _RED, _PURPLE = _COLOURS = ("#3172ae", "#cb3c33", "#9558b2")
_SET_TIMES = (0, 1, 2, 3, 5, 8, 12, 20, 35, 60)


def convergence(runs: Sequence[Convergence]) -> Figure:
    """Figure 1: the estimation error with and without the stack, and the stack's excitation."""
    figure, (errors, excitation) = _panels(
        "(a) Solid: with the stack. Dashed: without", "(b) Excitation of the stack"
    )
    for run, colour in zip(runs, _COLOURS, strict=True):
        _plot_error(errors, run.with_stack, color=colour, label=run.label)
        _plot_error(errors, run.without_stack, color=colour, linestyle="--")
    errors.legend()
    excitation.plot(runs[0].with_stack.time, runs[0].excitation, color="black")
    excitation.set(xlabel="time (s)", ylabel=r"$\gamma$")
    return figure


def zonotopes(runs: Sequence[SetEstimates]) -> Figure:
    """Figure 2: each case's sets, darker as time goes on."""
    figure, panels = _panels(*_titles(runs))
    for axes, run, colour in zip(panels, runs, _COLOURS, strict=True):
        opacities = np.geomspace(0.05, 0.8, len(_SET_TIMES))
        for time, opacity in zip(_SET_TIMES, opacities, strict=True):
            index = np.abs(run.paper.time - time).argmin()
            _fill(axes, run.paper.sets[index], colour, opacity)
        _mark_theta(axes, run.paper)
    return figure


def final_zonotopes(undisturbed: SetEstimates, robust: SetEstimates) -> Figure:
    """Figure 3: the first and the last set of the two cases that hold θ."""
    runs = (undisturbed, robust)
    figure, panels = _panels(*_titles(runs))
    for axes, run, colour in zip(panels, runs, (_BLUE, _PURPLE), strict=True):
        for index, opacity in ((0, 0.15), (-1, 0.8)):
            label = f"t = {run.paper.time[index]:g} s"
            _fill(axes, run.paper.sets[index], colour, opacity, label)
        _mark_theta(axes, run.paper)
        axes.legend(loc="upper right")
    return figure


def pendulum(runs: Sequence[Swing]) -> Figure:
    """Figure 4: the pendulum's angle against its limits, and the estimation error."""
    figure, (angles, errors) = _panels("(a) Angle. Dashed: the limits", "(b) Estimation error")
    for run, colour in zip(runs, _COLOURS, strict=True):
        angles.plot(run.learning.time, run.angle, color=colour)
        _plot_error(errors, run.learning, color=colour, label=run.label)
    for limit in (-LIMIT, LIMIT):
        angles.axhline(limit, color="black", linestyle="--", linewidth=1)
    angles.set(xlabel="time (s)", ylabel="$x_1$ (rad)")
    errors.legend()
    return figure


def _panels(*titles: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = [
        figure.add_subplot(1, len(titles), number, title=title)
        for number, title in enumerate(titles, start=1)
    ]
    return figure, panels


def _titles(runs: Sequence[SetEstimates]) -> list[str]:
    return [f"({letter}) {run.label}" for letter, run in zip("abc", runs, strict=False)]


def _plot_error(
    axes: Axes, learning: Learning, color: str, linestyle: str = "-", label: str = ""
) -> None:
    size = np.linalg.norm(learning.error, axis=1)
    axes.plot(learning.time, size, color=color, linestyle=linestyle, label=label)
    axes.set(xlabel="time (s)", ylabel=r"$\|\theta - \hat\theta\|_2$")


def _fill(axes: Axes, zonotope: Zonotope, colour: str, opacity: float, label: str = "") -> None:
    axes.fill(*zonotope.vertices().T, color=colour, alpha=opacity, label=label)


def _mark_theta(axes: Axes, learning: Learning) -> None:
    axes.plot(*learning.theta, "o", color="black", markersize=3, label=r"true $\theta$")
    axes.set(xlabel=r"$\theta_1$", ylabel=r"$\theta_2$")
