"""Spheres that provably hold a link: see "The cover" in docs/theory.md."""

from typing import NamedTuple

import numpy as np

from raceb_ros.geometry.cache import cached
from raceb_ros.geometry.convex import convex_pieces, power_cells, surface
from raceb_ros.geometry.fitting import fit_spheres
from raceb_ros.geometry.meshes import Mesh
from raceb_ros.geometry.shapes import Link
from raceb_ros.numerics.arrays import Matrix, Vector

ROUNDING = 1e-6
"""Metres added for rounding. Mesh files have single precision, and Qhull merges near points."""


class Cell(NamedTuple):
    """A convex part of a link, all points within ``skin`` of the corners' hull, and its sphere."""

    corners: Matrix
    skin: float
    center: Vector
    radius: float


class Covered(NamedTuple):
    """A link and its cells."""

    link: Link
    cells: list[Cell]


def cells_of(link: Link, tolerance: float) -> list[Cell]:
    """Cells that together hold the link, in spheres that stand off it by about ``tolerance``."""
    cells = []
    if link.meshes:
        centers, *parts = cached(_divided, link.meshes, link.travel, tolerance)
        cells += [_cell(part, 0.0, center) for center, part in zip(centers, parts, strict=True)]
    for *center, radius in link.balls:
        corners = center + link.travel
        cells.append(_cell(corners, radius, corners.mean(axis=0)))
    return cells


def _cell(corners: Matrix, skin: float, center: Vector) -> Cell:
    """A ball is convex, so it holds the hull of any points that it holds."""
    reach = np.linalg.norm(corners - center, axis=1).max()
    return Cell(corners, skin + ROUNDING, center, float(reach + skin + ROUNDING))


def _divided(meshes: list[Mesh], travel: Matrix, tolerance: float) -> list[Matrix]:
    """The spheres' centres, and then the corners of each one's cell."""
    pieces = [
        surface((piece[:, None] + travel).reshape(-1, 3))
        for mesh in meshes
        for piece in convex_pieces(mesh, 2 * tolerance)
    ]
    spheres = fit_spheres(pieces, tolerance)
    parts = power_cells(pieces, spheres)
    used = [index for index, corners in enumerate(parts) if len(corners)]
    return [spheres[used, :3], *(surface(parts[index]).vertices for index in used)]
