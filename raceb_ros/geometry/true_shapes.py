"""An arm's collision shapes as Pinocchio's own parser reads them, to draw them and to judge by."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pinocchio

from raceb_ros.geometry.meshes import coal, mesh_path
from raceb_ros.geometry.records import PAYLOAD
from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.source import read_urdf, urdf_path


class Part(NamedTuple):
    """One of Coal's shapes, and its ``SE3`` in the frame of a joint of `Arm.tree`."""

    name: str
    joint: int
    placement: Any
    shape: Any
    mesh: Path | None = None
    scale: tuple[float, ...] = ()
    """Of the mesh's file."""


def true_shapes(arm: Arm) -> Iterator[Part]:
    """Each ``<collision>`` and the payload's ball, of an arm whose `surroundings` are built."""
    settings, tree = arm.settings, arm.tree
    whole, _ = read_urdf(settings.urdf, settings.urdf_arguments)
    collisions = {link.get("name"): link.findall("collision") for link in whole.findall("link")}
    robot = ElementTree.fromstring(arm.description.text)
    for link in robot.findall("link"):
        link.extend(collisions[link.get("name")])
    for mesh in robot.iter("mesh"):
        mesh.set("filename", str(mesh_path(mesh.attrib["filename"], urdf_path(settings.urdf))))
    text = ElementTree.tostring(robot, encoding="unicode")
    for each in pinocchio.buildGeomFromUrdfString(tree, text, pinocchio.COLLISION).geometryObjects:
        name = tree.frames[each.parentFrame].name
        file = None if each.meshPath in {"BOX", "CYLINDER", "SPHERE"} else Path(each.meshPath)
        scale = tuple(each.meshScale.tolist())
        yield Part(name, each.parentJoint, each.placement.copy(), each.geometry, file, scale)
    if settings.payload.mass_max > 0:
        frame, ball = tree.frames[arm.frame], coal().Sphere(settings.payload.radius)
        yield Part(PAYLOAD, frame.parentJoint, frame.placement.copy(), ball)
