"""A URDF's ``<collision>`` shapes, placed in the frames of the joints that carry them."""

import itertools
import math
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio
from scipy.spatial import ConvexHull

from raceb_ros.geometry.locked import travels
from raceb_ros.geometry.meshes import Mesh, mesh_path, read_mesh
from raceb_ros.geometry.records import PAYLOAD
from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.elements import UrdfError, label, numbers
from raceb_ros.models.urdf.source import urdf_path
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.text import plain

_SIDES = 32  # A prism of this many sides stands off its cylinder by 0.5% of the radius.
_LARGEST = 100.0
_ZEROS = (0.0, 0.0, 0.0)


class Link(NamedTuple):
    """A link's shapes, in the frame of the joint of `Arm.tree` that carries it."""

    name: str
    joint: int
    meshes: list[Mesh]
    balls: Matrix
    """Rows of a centre and a radius."""
    travel: Matrix
    """Locked prismatic joints shift the link by a point in the convex hull of these rows."""


def read_links(arm: Arm, robot: Element) -> list[Link]:
    """Every link that has a shape, and the payload's ball, sorted by joint."""
    links, shifts = [], travels(arm, robot)
    for element in robot.findall("link"):
        name = element.attrib["name"]
        frame = arm.tree.frames[arm.tree.getFrameId(name, pinocchio.FrameType.BODY)]
        meshes, balls = [], []
        for collision in element.findall("collision"):
            try:
                place = frame.placement * _origin(collision)
                shape = _shape(collision, urdf_path(arm.settings.urdf))
            except UrdfError as error:
                cause = str(error).replace(label(collision), "a <collision>")
                raise UrdfError(f"in {label(element)}, {cause}") from None
            if isinstance(shape, Mesh):
                placed = shape.vertices @ place.rotation.T + place.translation
                meshes.append(Mesh(placed, shape.triangles))
            else:
                balls.append([*place.translation, shape])
        if meshes or balls:
            rows = np.reshape(balls, (-1, 4))
            links.append(Link(name, frame.parentJoint, meshes, rows, shifts[name]))
    if not any(link.joint for link in links):
        raise UrdfError(
            "no link that moves has a <collision>, but obstacles and collision.self need them"
        )
    payload, frame = arm.settings.payload, arm.tree.frames[arm.frame]
    if payload.mass_max > 0:
        ball = np.array([[*frame.placement.translation, payload.radius]])
        links.append(Link(PAYLOAD, frame.parentJoint, [], ball, shifts[frame.name]))
    return sorted(links, key=lambda link: link.joint)


def _origin(collision: Element) -> pinocchio.SE3:
    xyz, rpy = (np.array(numbers(collision, "origin", name, _ZEROS)) for name in ("xyz", "rpy"))
    return pinocchio.SE3(pinocchio.rpy.rpyToMatrix(rpy), xyz)


def _shape(collision: Element, urdf: Path | None) -> Mesh | float:
    """A mesh that holds the shape, or a sphere's radius."""
    found = collision.findall("geometry/*")
    if len(found) != 1:
        raise UrdfError("a <collision> needs exactly one shape in its <geometry>")
    kind = found[0].tag

    def size(attribute: str, default: tuple[float, ...] = ()) -> tuple[float, ...]:
        values = numbers(collision, f"geometry/{kind}", attribute, default)
        if not 0 <= min(values) <= max(values) <= _LARGEST:
            given = plain(found[0].get(attribute, ""))
            raise UrdfError(f'a {kind} has {attribute} = "{given}". Give 0 to {_LARGEST:g} m')
        return values

    if kind == "sphere":
        return size("radius")[0]
    if kind == "box":
        corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
        return _stretched(corners, size("size", (-1.0, -1.0, -1.0)))
    if kind == "cylinder":
        angles = np.arange(_SIDES) * math.tau / _SIDES
        ring = np.column_stack([np.cos(angles), np.sin(angles)]) / math.cos(math.pi / _SIDES)
        corners = np.array([[x, y, z] for x, y in ring for z in (-0.5, 0.5)])
        return _stretched(corners, 2 * size("radius") + size("length"))
    if kind == "mesh":
        return _mesh(collision, found[0].get("filename", ""), urdf)
    raise UrdfError(f"<{plain(kind)}> is not one of mesh, box, cylinder, sphere")


def _stretched(corners: Matrix, scale: tuple[float, ...]) -> Mesh:
    return Mesh(corners * scale, ConvexHull(corners).simplices.astype(np.int64))


def _mesh(collision: Element, name: str, urdf: Path | None) -> Mesh:
    if not name:
        raise UrdfError("a mesh has no filename")
    scale = numbers(collision, "geometry/mesh", "scale", (1.0, 1.0, 1.0))
    if not all(scale):
        raise UrdfError(f"the mesh {plain(name)} has a scale of zero")
    vertices, triangles = read_mesh(mesh_path(name, urdf))
    vertices = vertices * scale
    if (width := np.ptp(vertices, axis=0).max()) > _LARGEST:
        raise UrdfError(
            f"the mesh {plain(name)} is {width:.4g} m wide. If it is in millimetres, give it "
            'scale="0.001 0.001 0.001"'
        )
    return Mesh(vertices, triangles)
