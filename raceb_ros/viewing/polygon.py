"""The set as a polygon in the plane of two parameters."""

from collections.abc import Sequence

import numpy as np

from raceb_ros.sets import ParameterSet, Zonotope
from raceb_ros.viewing.shapes import Point

_MOST_GENERATORS = 64
_ROUNDING = 1e-13


def project(parameters: ParameterSet, shown: Sequence[int]) -> list[Point]:
    """The zonotope's projection, cut by its box's. It holds the projection of their intersection.

    With one parameter shown, the second coordinate runs from −1 to 1.
    """
    rows = list(shown)
    center, generators = parameters.zonotope.center[rows], parameters.zonotope.generators[rows]
    lower, upper = parameters.box.lower[rows], parameters.box.upper[rows]
    if len(rows) == 1:
        center, generators = np.append(center, 0.0), np.diag([np.abs(generators).sum(), 1.0])
        lower, upper = np.append(lower, -1.0), np.append(upper, 1.0)
    if generators.shape[1] > _MOST_GENERATORS:  # The shortest make way for a box around them.
        generators = generators[:, np.argsort(-np.hypot(*generators))]
        rest = np.abs(generators[:, _MOST_GENERATORS:]).sum(axis=1)
        generators = np.hstack([generators[:, :_MOST_GENERATORS], np.diag(rest)])
    corners = [(x, y) for x, y in Zonotope(center, generators).vertices().tolist()]
    slack = _ROUNDING * np.abs(center)  # Or rounding could cut away a set that has no width.
    return clip(corners, (lower - slack).tolist(), (upper + slack).tolist())


def clip(corners: list[Point], lower: Sequence[float], upper: Sequence[float]) -> list[Point]:
    """The part of a convex polygon inside a rectangle (Sutherland and Hodgman)."""
    for axis in (0, 1):
        corners = _cut(_cut(corners, axis, lower[axis], 1.0), axis, upper[axis], -1.0)
    return corners


def _cut(corners: list[Point], axis: int, bound: float, side: float) -> list[Point]:
    kept = []
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        before, after = side * (start[axis] - bound), side * (end[axis] - bound)
        if before >= 0:
            kept.append(start)
        if min(before, after) < 0 < max(before, after):
            other = start[1 - axis] + before / (before - after) * (end[1 - axis] - start[1 - axis])
            kept.append((other, bound) if axis else (bound, other))
    return kept
