"""The picture of a calibration: each joint's residual before and after."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from raceb_ros.calibration import Calibration
from raceb_ros.calibration.motion import CELL
from raceb_ros.text import plain

_BEFORE, _AFTER = "#e69f00", "#17517e"


def calibration_figure(calibration: Calibration, title: str) -> Figure:
    """A panel for each joint."""
    joints, before, after = calibration.settings.joints, calibration.before, calibration.after
    figure = Figure(figsize=(11, 1.2 + 1.5 * len(joints)), layout="constrained")
    heading = f"Residual torque on data that was not fitted, as means over {after.span:g} s"
    if calibration.settings.drives.effort_sensor != "link":
        heading += ". Blank where the joint rests or turns round"
    figure.suptitle(f"{plain(title)}\n{heading}", fontsize=10, parse_math=False)
    panels = figure.subplots(len(joints), sharex=True, squeeze=False)[:, 0]
    gaps = np.flatnonzero(np.diff(after.time) > 1.5 * CELL) + 1
    time = np.insert(after.time, gaps, np.nan)
    for index, (panel, joint) in enumerate(zip(panels, joints, strict=True)):
        panel.axhline(0, color="0.7", linewidth=0.8)
        for means, color in ((before, _BEFORE), (after, _AFTER)):
            panel.plot(time, np.insert(means.values[:, index], gaps, np.nan), color, linewidth=1)
        note = f"rms {before.rms[index]:.3g} before, {after.rms[index]:.3g} after"
        panel.set_title(plain(joint, 50), loc="left", fontsize=10, parse_math=False)
        panel.set_title("no steady motion" if "nan" in note else note, loc="right", fontsize=9)
        panel.set_ylabel("N" if calibration.prismatic[index] else "N·m")
    panels[-1].set_xlabel("time (s)")
    handles = [
        Line2D([], [], color=_BEFORE, label="before"),
        Line2D([], [], color=_AFTER, label="after"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure
