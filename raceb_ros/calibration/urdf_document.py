"""The maker's URDF with other ``<inertial>`` elements, and all else as it was."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.dom import minidom
from xml.etree import ElementTree

import numpy as np

from raceb_ros.calibration.links import MovingBody
from raceb_ros.calibration.parameters import pseudo_inertia
from raceb_ros.geometry.meshes import mesh_path
from raceb_ros.models.arm.unknowns import Body, body_of
from raceb_ros.models.urdf.elements import UrdfError
from raceb_ros.models.urdf.source import read_urdf, urdf_path
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings

# Only the sum of links that are fixed together shows in the torque. The first link takes the whole
# change, and the others keep the largest of these shares of their mass that leaves it possible.
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.1, 0.01, 0.001)
_MOMENTS = {f"i{'xyz'[i]}{'xyz'[j]}": (i, j) for i in range(3) for j in range(i, 3)}


def format_urdf(
    settings: Settings,
    bodies: Sequence[MovingBody],
    changed: Mapping[int, Vector],
    folder: Path | None = None,
) -> str:
    """The URDF with these parameters for the bodies of these joints, for a file in ``folder``."""
    document, source = _document(settings), urdf_path(settings.urdf)
    robot = document.getElementsByTagName("robot")[0]
    links = {link.getAttribute("name"): link for link in _children(robot, "link")}
    for index, whole in changed.items():
        first, *others = bodies[index].links
        fixed = sum((bodies[index].links[name] for name in others), np.zeros(10))
        share = next((each for each in _SHARES if _is_possible(whole - each * fixed)), 0.0)
        _set_inertial(document, links[first], body_of(whole - share * fixed))
        for name in others if share < 1 else ():
            _scale_inertial(links[name], share)
    if folder is not None:
        _move_paths(robot, source, folder)
    nodes = "\n".join(node.toxml() for node in document.childNodes)
    return f'<?xml version="1.0"?>\n{nodes}\n'


def _document(settings: Settings) -> minidom.Document:
    """The file itself, with its comments, unless xacro makes something else of it."""
    expanded = ElementTree.tostring(read_urdf(settings.urdf, settings.urdf_arguments)[0])
    path = urdf_path(settings.urdf)
    written = settings.urdf.strip() if path is None else path.read_bytes()
    same = ElementTree.tostring(ElementTree.fromstring(written)) == expanded
    return minidom.parseString(written if same else expanded)


def _children(parent: minidom.Element, tag: str) -> list[minidom.Element]:
    nodes = parent.childNodes
    return [node for node in nodes if isinstance(node, minidom.Element) and node.tagName == tag]


def _is_possible(parameters: Vector) -> bool:
    return bool(np.linalg.eigvalsh(pseudo_inertia(parameters))[0] > 0)


def _set_inertial(document: minidom.Document, link: minidom.Element, body: Body) -> None:
    parts = {
        "origin": {"xyz": _written(body.center), "rpy": "0 0 0"},
        "mass": {"value": _written([body.mass])},
        "inertia": {name: _written([body.inertia[at]]) for name, at in _MOMENTS.items()},
    }
    old = _children(link, "inertial")
    before = old[0].previousSibling if old else None
    indent = "\n" + (before.data.rpartition("\n")[2] if isinstance(before, minidom.Text) else "")
    inertial = document.createElement("inertial")
    for tag, attributes in parts.items():
        inertial.appendChild(document.createTextNode(f"{indent}  "))
        element = inertial.appendChild(document.createElement(tag))
        for name, value in attributes.items():
            element.setAttribute(name, value)
    inertial.appendChild(document.createTextNode(indent))
    if old:
        link.replaceChild(inertial, old[0])
    else:
        link.appendChild(inertial)


def _scale_inertial(link: minidom.Element, share: float) -> None:
    for inertial in _children(link, "inertial")[:1]:
        for tag, names in {"mass": ["value"], "inertia": list(_MOMENTS)}.items():
            element = _children(inertial, tag)[0]
            for name in names:
                element.setAttribute(name, _written([share * float(element.getAttribute(name))]))


def _move_paths(robot: minidom.Element, source: Path | None, folder: Path) -> None:
    """Make each file's name lead from the new folder to where it led from the old one."""
    for element in (*robot.getElementsByTagName("mesh"), *robot.getElementsByTagName("texture")):
        name = element.getAttribute("filename")
        scheme, mark, _ = name.partition("://")
        if name[:1] in {"", "$"} or (mark and scheme not in {"package", "file"}):
            continue
        old = _found(name, source)
        if old is not None and old != _found(name, folder / "new.urdf"):
            element.setAttribute("filename", os.path.relpath(old, folder.resolve()))


def _found(name: str, urdf: Path | None) -> Path | None:
    try:
        path = mesh_path(name, urdf)
    except UrdfError:
        return None
    return path.parent.resolve() / path.name


def _written(values: Iterable[float]) -> str:
    """Enough digits that a body at the edge of the possible stays within it."""
    return " ".join(f"{value:.12g}" for value in values)
