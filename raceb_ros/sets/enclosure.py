"""Tight zonotopes around polytopes."""

from typing import NamedTuple

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets.box import Box
from raceb_ros.sets.polytope import Polytope
from raceb_ros.sets.zonotope import Zonotope

_SIDES_PER_TURN = 8
_SHALLOW = 1e-4  # A cut of this share of the box is not worth a linear program.


class Enclosure(NamedTuple):
    """A box and a zonotope around a polytope, and points of it that hold them open.

    A further cut that removes none of the ``witnesses`` cannot tighten the box or the zonotope.
    """

    box: Box
    zonotope: Zonotope
    witnesses: Matrix


def enclose(polytope: Polytope, hints: Matrix) -> Enclosure:
    """Enclose a polytope that is not proven empty. ``hints`` are points near its boundary."""
    if len(polytope.box.lower) == 2:
        corners = _corners(polytope)
        if len(corners) >= 3:
            box = Box(corners.min(axis=0), corners.max(axis=0))
            return Enclosure(box, _around_polygon(corners), corners)
    return _by_linear_programs(polytope, hints)


def tighten_box(polytope: Polytope, witnesses: Matrix, turn: int) -> Enclosure:
    """Move in a few sides of the polytope's box: a bounded effort, for many dimensions.

    There is one witness per side, and only a side whose witness was cut off can move. Successive
    values of ``turn`` take those sides in rotation.
    """
    box, size = polytope.box, len(polytope.box.lower)
    directions = np.kron(np.eye(size), [[1.0], [-1.0]])
    bounds = np.column_stack([box.upper, -box.lower]).ravel()
    witnesses = witnesses.copy() if len(witnesses) else box.center + directions * box.radius
    depth = witnesses @ polytope.normals.T - polytope.offsets
    stale = (depth - _SHALLOW * np.abs(polytope.normals) @ box.radius).max(axis=1) > 0
    rotation = np.roll(np.arange(2 * size), -turn * _SIDES_PER_TURN)
    for side in rotation[stale[rotation]][:_SIDES_PER_TURN]:
        bound, point = polytope.extreme(directions[side])
        bounds[side] = min(bounds[side], bound)
        if point is not None:
            witnesses[side] = point
    box = Box(-bounds[1::2], bounds[::2])
    return Enclosure(box, Zonotope.from_box(box), witnesses)


def _corners(polytope: Polytope) -> Matrix:
    """The corners of a polygon in order, by clipping its box with one face after another."""
    (left, bottom), (right, top) = polytope.box.lower.tolist(), polytope.box.upper.tolist()
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    for (a, b), offset in zip(polytope.normals.tolist(), polytope.offsets.tolist(), strict=True):
        excess = [a * x + b * y - offset for x, y in corners]
        kept = []
        for index, (x, y) in enumerate(corners):
            before, here = excess[index - 1], excess[index]
            if before * here < 0:
                (x0, y0), share = corners[index - 1], before / (before - here)
                kept.append((x0 + share * (x - x0), y0 + share * (y - y0)))
            if here <= 0:
                kept.append((x, y))
        corners = kept
    return np.array(corners)


def _around_polygon(corners: Matrix) -> Zonotope:
    """A zonotope at most 4/3 as wide as a convex polygon P, in every direction.

    (P − P)/2 is as wide as P everywhere, and a quarter of each edge generates it. The centroid
    splits every width no worse than 1 : 2, so about the centroid a scale of 4/3 is enough.
    """
    local = corners - corners[0]
    following = np.roll(local, -1, axis=0)
    areas = np.abs(local[:, 0] * following[:, 1] - local[:, 1] * following[:, 0])
    if not areas.any():
        return Zonotope.from_box(Box(corners.min(axis=0), corners.max(axis=0)))
    centroid = areas @ (local + following) / (3 * areas.sum())
    edges = (following - local)[(following != local).any(axis=1)]
    normals = edges[:, ::-1] * [1.0, -1.0]
    needed = np.abs(normals @ (local - centroid).T).max(axis=1)
    reached = np.abs(normals @ edges.T).sum(axis=1)
    return Zonotope(corners[0] + centroid, edges.T * (needed / reached).max())


def _by_linear_programs(polytope: Polytope, hints: Matrix) -> Enclosure:
    """The tightest box, and the tightest parallelotope along the polytope's principal axes."""
    box, points = _extent(polytope, np.eye(len(polytope.box.lower)))
    box = box.intersect(polytope.box)
    scale = np.maximum(box.radius, polytope.box.radius * 1e-9) + np.finfo(float).tiny ** 0.25
    cloud = (np.vstack([*points, np.clip(hints, box.lower, box.upper)]) - box.center) / scale
    cloud -= cloud.mean(axis=0)
    axes = np.linalg.eigh(cloud.T @ cloud)[1]
    rotated, more_points = _extent(polytope, axes.T / scale)
    zonotope = Zonotope.from_box(rotated).affine_map(scale[:, None] * axes)
    return Enclosure(box, zonotope, np.reshape(points + more_points, (-1, len(scale))))


def _extent(polytope: Polytope, directions: Matrix) -> tuple[Box, list[Vector]]:
    """The range of each ``direction @ theta``, and the points where the ends are reached."""
    highs = [polytope.extreme(direction) for direction in directions]
    lows = [polytope.extreme(-direction) for direction in directions]
    box = Box([-bound for bound, _ in lows], [bound for bound, _ in highs])
    return box, [point for _, point in highs + lows if point is not None]
