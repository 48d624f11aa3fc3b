"""Spheres that provably hold a link: see "The cover" in docs/theory.md."""

from typing import NamedTuple

import numpy as np

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.geometry.cache import cached
from raceb_ros.geometry.convex import clipped, convex_pieces, surface
from raceb_ros.geometry.fitting import fit_spheres
from raceb_ros.geometry.meshes import Mesh
from raceb_ros.geometry.shapes import Link

ROUNDING = 1e-6
"""Metres added for rounding. Mesh files have single precision, and Qhull merges near points."""


class Cell(NamedTuple):
    """A convex part of a link, all points within ``skin`` of the corners' hull, and its sphere."""

    corners: Matrix
    skin: float
    center: Vector
    radius: float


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
    """The spheres' centres, and then the corners of each one's cell.

    A point belongs to the sphere for which |x - c|² - r² is least. That divides all space into
    convex regions, whatever the spheres are.
    """
    pieces = [
        surface((piece[:, None] + travel).reshape(-1, 3))
        for mesh in meshes
        for piece in convex_pieces(mesh, 2 * tolerance)
    ]
    spheres = fit_spheres([piece.vertices for piece in pieces], tolerance)
    centers = spheres[:, :3]
    powers = (centers**2).sum(axis=1) - spheres[:, 3] ** 2
    used, parts = [], []
    for index, center in enumerate(centers):
        normals, levels = 2 * (centers - center), powers - powers[index]
        corners = np.vstack([clipped(piece, normals, levels) for piece in pieces])
        if len(corners):
            used.append(index)
            parts.append(surface(corners).vertices)
    return [centers[used], *parts]
