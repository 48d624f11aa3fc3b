"""How far the cover stands off the URDF's own shapes, by sampling its surface."""

import math
from collections import defaultdict

import numpy as np
import pinocchio
from scipy.spatial.distance import cdist

from raceb_ros.geometry.cover import ROUNDING
from raceb_ros.geometry.meshes import coal
from raceb_ros.geometry.records import Cover
from raceb_ros.geometry.true_shapes import Part, true_shapes
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix, Vector

_POINTS = 150


def stand_offs(arm: Arm, cover: Cover) -> dict[str, float]:
    """For each link, the greatest distance from a sample of its spheres to its shapes."""
    parts = defaultdict(list)
    for part in true_shapes(arm):
        parts[part.name].append(part)
    found = {}
    for link in dict.fromkeys(cover.links):
        own = np.array(cover.links) == link
        points = _outer_points(cover.centers[own], cover.radii[own].clip(min=0.0))
        found[link] = max(min(_distance(part, point) for part in parts[link]) for point in points)
    return found


def _outer_points(centers: Matrix, radii: Vector) -> Matrix:
    """A Fibonacci lattice on each sphere, less what lies in another."""
    heights = np.linspace(-1, 1, _POINTS)
    angles, widths = np.arange(_POINTS) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - heights**2)
    lattice = np.column_stack([widths * np.cos(angles), widths * np.sin(angles), heights])
    points: Matrix = (centers[:, None] + radii[:, None, None] * lattice).reshape(-1, 3)
    return points[np.flatnonzero((cdist(points, centers) > radii - ROUNDING).all(axis=1))]


def _distance(part: Part, point: Vector) -> float:
    library, place = coal(), pinocchio.SE3(np.eye(3), point)
    asked = library.DistanceRequest(), library.DistanceResult()
    return float(library.distance(part.shape, part.placement, library.Sphere(0.0), place, *asked))
