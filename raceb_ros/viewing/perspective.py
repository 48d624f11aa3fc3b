"""The layout of the plots, as a file for ``rqt --perspective-file``.

Started alone, rqt_plot opens too small to show a curve, and every copy of it restores the axes
that the last one saved. A perspective gives each plot its own title and axes, in one window.
"""

import json
import math
import struct
from collections.abc import Mapping, Sequence

from raceb_ros.text import plain
from raceb_ros.viewing.curves import Plot

_SECONDS_SHOWN = 10.0
_PADDING = 0.1  # Of the range. rqt_plot adds none, so the frame would hide a limit's line.
_WINDOW = (40, 40, 1540, 560)  # Left, top, right and bottom, in pixels.
_QT_GEOMETRY_HEADER = (0x1D9D0CB, 1, 0)  # The magic number and version of QWidget::saveGeometry.


def perspective(plots: Sequence[Plot], namespace: str) -> str:
    """The file's text, for a robot in an absolute ``namespace``."""
    plugins = {
        f"plugin__rqt_plot__Plot__{number}": _plugin(plot, namespace)
        for number, plot in enumerate(plots, start=1)
    }
    running = {"running-plugins": {"rqt_plot/Plot": list(range(1, len(plots) + 1))}}
    # The frame and the contents, on screen 0, neither maximised nor full screen.
    geometry = struct.pack(">IHH8ii??", *_QT_GEOMETRY_HEADER, *_WINDOW, *_WINDOW, 0, False, False)
    window = _group({"geometry": geometry})
    return json.dumps(_group({}, mainwindow=window, pluginmanager=_group(running, **plugins)))


def _plugin(plot: Plot, namespace: str) -> dict[str, object]:
    keys: dict[str, object] = {
        # rqt_plot takes only absolute names.
        "topics": [f"{namespace.rstrip('/')}/{curve}" for curve in plot.curves],
        "x_limits": [0.0, _SECONDS_SHOWN],
    }
    finite = list(filter(math.isfinite, plot.bounds))
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    if padding := _PADDING * (high - low):
        keys["y_limits"] = [low - padding, high + padding]
    # Qt would read a name with a tag in it as markup.
    title = _group({"dock_widget_title": plain(plot.title, 100).replace("<", "&lt;")})
    return _group({}, plugin=_group(keys), dock_widget__DataPlotWidget=title)


def _group(keys: Mapping[str, object], **groups: object) -> dict[str, object]:
    return {"keys": {name: _value(value) for name, value in keys.items()}, "groups": groups}


def _value(value: object) -> dict[str, str]:
    """A value as rqt stores it: Python source, which rqt evaluates."""
    if isinstance(value, bytes):
        kind = "repr(QByteArray.hex)"
        return {"type": kind, kind: repr(value.hex().encode())}
    return {"type": "repr", "repr": repr(value)}
