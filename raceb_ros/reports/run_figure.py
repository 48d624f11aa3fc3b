"""The picture of a simulated run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raceb_ros.models.limits import joint_limits
from raceb_ros.settings import Settings
from raceb_ros.simulation.trace import Trace
from raceb_ros.text import plain

if TYPE_CHECKING:
    from raceb_ros.simulation.true_clearance import Clearance

_MOST_PARAMETERS = 2
_MOST_NAMED = 5


def run_figure(
    trace: Trace, settings: Settings, names: Sequence[str], clearance: "Clearance | None" = None
) -> Figure:
    """Positions against their limits, torques, and the first parameters' learned ranges.

    A run that begins with safe work also shows its two phases, the speeds and the filter's changes.
    An arm's ``clearance`` goes across the top.
    """
    phased = len(trace.path) > 0
    rows, above = 3 if phased else 2, int(clearance is not None)
    figure = Figure(figsize=(11 if phased else 10, 2.4 * (rows + above)), layout="constrained")
    axes = figure.subplots(rows + above, 2, sharex=True)
    if clearance is not None:
        for panel in axes[0]:
            panel.remove()
        axes, top = axes[1:], figure.add_subplot(axes[1, 0].get_gridspec()[0, :], sharex=axes[1, 0])
        _draw_clearance(top, trace, settings, clearance)
    _draw_motion(axes[0, 0], axes[-1, 0], trace, settings)
    if phased:
        _draw_room(axes[1, 0], axes[2, 1], trace, settings)
        _draw_phases(axes[0, 0], figure.axes, trace, settings)
    for index, name in enumerate(names[:_MOST_PARAMETERS]):
        panel = axes[index, 1]
        lower, upper = trace.lower[:, index], trace.upper[:, index]
        panel.fill_between(
            trace.set_time, lower, upper, step="post", alpha=0.4, label="learned set"
        )
        panel.axhline(trace.theta[index], color="black", linewidth=0.8, label="true value")
        panel.set_ylabel(plain(name), parse_math=False)
    axes[0, 1].legend(loc="lower right")
    for panel in axes[-1]:
        panel.set_xlabel("time (s)")
    return figure


def _draw_clearance(panel: Axes, trace: Trace, settings: Settings, clearance: "Clearance") -> None:
    """One curve, coloured by what is nearest for the few things that came closest."""
    others = np.array([other for _, other in clearance.between])
    panel.plot(trace.time, clearance.distance, color="0.6", linewidth=1)
    closest = list(dict.fromkeys(others[clearance.distance.argsort()]))[:_MOST_NAMED]
    curves = [
        panel.plot(trace.time, np.where(others == name, clearance.distance, np.nan), f"C{9 - i}")[0]
        for i, name in enumerate(closest)
    ]
    panel.axhline(0, color="C3", linewidth=1)
    if settings.collision.padding:
        panel.axhline(settings.collision.padding, color="0.3", linestyle="--", linewidth=1)
    panel.set_ylabel("least clearance (m)")
    labels = [f"to {plain(name)}".replace("$", r"\$") for name in closest]
    panel.legend(
        curves,
        labels,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=_MOST_NAMED,
        frameon=False,
    )


def _draw_phases(first: Axes, panels: Sequence[Axes], trace: Trace, settings: Settings) -> None:
    """Shade the work on every panel, and name the phases on ``first``."""
    switch, end = trace.time[len(trace.path) - 1], trace.time[-1]
    first.plot(trace.time[: len(trace.path)], trace.path, color="black", linestyle=":", linewidth=1)
    for panel in panels:
        panel.axvspan(0, switch, color="C2", alpha=0.1, linewidth=0)
    low, high = first.get_ylim()
    first.set_ylim(low, high + 0.12 * (high - low))
    then = "driven at obstacles" if settings.sim.nominal == "work_then_ram" else "full-torque push"
    phases = [("safe work, path dotted", 0, switch), (then, switch, end)]
    for name, since, until in phases:
        if until > since:
            place = first.get_xaxis_transform()
            first.text((since + until) / 2, 0.97, name, transform=place, ha="center", va="top")


def _draw_room(speed: Axes, change: Axes, trace: Trace, settings: Settings) -> None:
    for index, limits in enumerate(joint_limits(settings)):
        velocity, (low, high) = trace.velocity[:, index], limits.velocity
        if np.isfinite([low, high]).any():
            speed.plot(trace.time, 100 * velocity / np.where(velocity > 0, high, -low), f"C{index}")
        difference = trace.command[:, index] - trace.nominal[:, index]
        change.plot(trace.time, difference, f"C{index}", linewidth=0.8)
    for limit in (-100, 100):
        speed.axhline(limit, color="0.3", linestyle="--", linewidth=1)
    speed.set_ylabel("velocity (% of limit)")
    change.set_ylabel("filtered − nominal (N·m)")


def _draw_motion(position: Axes, torque: Axes, trace: Trace, settings: Settings) -> None:
    single = len(settings.joints) == 1
    for index, limits in enumerate(joint_limits(settings)):
        color, name = f"C{index}", plain(settings.joints[index]).replace("$", r"\$")
        position.plot(trace.time, trace.position[:, index], color=color, label=name)
        for limit in filter(np.isfinite, limits.position):
            position.axhline(limit, color="C3" if single else color, linestyle="--", linewidth=1)
        torque.plot(trace.time, trace.nominal[:, index], color="0.6", linewidth=1, label="nominal")
        torque.plot(
            trace.time, trace.command[:, index], color=color, linewidth=0.8, label="filtered"
        )
    position.set_ylabel("position (rad), limits dashed")
    torque.set_ylabel("torque (N·m)")
    torque.legend(
        handles=torque.lines[:2],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2,
        frameon=False,
    )
    if not single:
        position.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
