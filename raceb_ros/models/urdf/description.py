"""Checking a URDF, and reducing it to the masses and the joints that move."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from raceb_ros.errors import SettingsError
from raceb_ros.models.limits import JointLimits
from raceb_ros.models.urdf.elements import UrdfError, label, link_at, links_beyond, numbers
from raceb_ros.models.urdf.mimic import check_mimics, lock_at_offset
from raceb_ros.models.urdf.source import read_urdf, urdf_label
from raceb_ros.text import plain

_MOVING = ("revolute", "continuous", "prismatic")
_MOMENTS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
_UNLIMITED = (-math.inf, math.inf)


class Description(NamedTuple):
    """``text`` is a URDF with no geometry and no real limits, in which only the joints move."""

    text: str
    kinds: list[str]
    limits: list[JointLimits]
    """The URDF's own limits, infinite where it gives none."""
    links: list[str]
    bodies: list[list[str]]
    """For each joint, the link that it moves and then those that are fixed to that one."""
    soft_limits: list[tuple[float, float]]
    """The positions that a ``<safety_controller>`` allows, infinite where it gives none."""
    notes: list[str]
    unused_arguments: list[str]


def describe(
    source: str, joints: Sequence[str], arguments: Sequence[str] = (), payload_frame: str = ""
) -> Description:
    """Read the URDF, and lock every other joint at zero, or where it mimics one that is."""
    robot, unused = read_urdf(source, arguments)
    try:
        links, found = _by_name(robot, "link"), _by_name(robot, "joint")
        for name in joints:
            if name not in found:
                moving = [key for key, each in found.items() if each.get("type") in _MOVING]
                raise UrdfError(
                    f'no joint "{plain(name)}". It has: {plain(", ".join(moving), 300)}'
                )
        _check_tree(links, found)
        loaded = {name for name, link in links.items() if _has_mass(link)} | {payload_frame}
        offsets, notes = check_mimics(found, joints, loaded)
        reduced = Element("robot", name="arm")
        reduced.extend([_reduced_link(link) for link in links.values()])
        reduced.extend([_reduced_joint(joint, name in joints) for name, joint in found.items()])
        for joint in reduced.findall("joint"):
            if offset := offsets.get(joint.attrib["name"]):
                lock_at_offset(joint, found[joint.attrib["name"]], offset)
        limits = [_limits(found[name]) for name in joints]
    except UrdfError as error:
        raise SettingsError(f"{urdf_label(source)}: {error}.") from None
    kinds = [found[name].attrib["type"] for name in joints]
    locked = [joint for name, joint in found.items() if name not in joints]
    return Description(
        tostring(reduced, encoding="unicode"),
        kinds,
        limits,
        list(links),
        [links_beyond(found[name], locked) for name in joints],
        [_soft_limits(found[name]) for name in joints],
        notes,
        unused,
    )


def root_link(robot: Element) -> str:
    """The name of the first link that is no joint's child, or empty if there is none."""
    children = {child.get("link") for child in robot.findall("joint/child")}
    names = (link.get("name", "") for link in robot.findall("link"))
    return next((name for name in names if name not in children), "")


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in robot.findall(tag):
        name = element.get("name")
        if not name or name in named:
            raise UrdfError(f"{label(element)} has no name, or the name of another")
        named[name] = element
    return named


def _check_tree(links: dict[str, Element], joints: dict[str, Element]) -> None:
    children: dict[str, list[str]] = {name: [] for name in links}
    roots = set(links)
    for joint in joints.values():
        parent, child = link_at(joint, "parent"), link_at(joint, "child")
        if parent not in links or child not in links:
            raise UrdfError(f"{label(joint)} names a parent or child link that does not exist")
        if child not in roots:
            raise UrdfError(f"{label(links[child])} has two parents, but an arm must be a tree")
        roots.remove(child)
        children[parent].append(child)
    reached = sorted(roots)[:1]
    for link in reached:
        reached += children[link]
    if apart := sorted(links.keys() - reached):
        raise UrdfError(f"{label(links[apart[0]])} is not joined to the other links as a tree")


def _has_mass(link: Element) -> bool:
    return link.find("inertial") is not None and numbers(link, "inertial/mass", "value")[0] > 0


def _reduced_link(link: Element) -> Element:
    reduced, inertial = Element("link", name=link.attrib["name"]), link.find("inertial")
    if inertial is not None:
        (mass,) = numbers(link, "inertial/mass", "value")
        if mass < 0:
            raise UrdfError(f"{label(link)} has a negative mass")
        moments = {key: repr(numbers(link, "inertial/inertia", key)[0]) for key in _MOMENTS}
        parts = [Element("mass", value=repr(mass)), Element("inertia", moments)]
        SubElement(reduced, "inertial").extend([_origin(link, "inertial/origin"), *parts])
    return reduced


def _reduced_joint(joint: Element, moves: bool) -> Element:
    kind = joint.get("type", "")
    if kind in {"floating", "planar"}:
        raise UrdfError(f"{label(joint)} is {kind}, but the arm's base must be fixed")
    if kind not in _MOVING and (moves or kind != "fixed"):
        raise UrdfError(f'{label(joint)} is "{plain(kind)}", not one of {", ".join(_MOVING)}')
    kind = kind.replace("continuous", "revolute") if moves else "fixed"
    reduced = Element("joint", name=joint.attrib["name"], type=kind)
    reduced.extend([Element(end, link=link_at(joint, end)) for end in ("parent", "child")])
    reduced.append(_origin(joint, "origin"))
    if moves:
        axis = numbers(joint, "axis", "xyz", (1.0, 0.0, 0.0))
        if not (length := math.hypot(*axis)):
            raise UrdfError(f"{label(joint)} has an axis of length zero")
        SubElement(reduced, "axis", xyz=" ".join(repr(value / length) for value in axis))
        SubElement(reduced, "limit", lower="-1", upper="1", effort="1", velocity="1")
    return reduced


def _limits(joint: Element) -> JointLimits:
    """In a URDF, a limit of zero is one that was not filled in."""
    low, high, speed, effort = (
        numbers(joint, "limit", name, (0.0,))[0]
        for name in ("lower", "upper", "velocity", "effort")
    )
    if low > high or speed < 0 or effort < 0:
        raise UrdfError(f"{label(joint)} has lower above upper, or a negative limit")
    return JointLimits(
        (low, high) if low < high and joint.get("type") != "continuous" else _UNLIMITED,
        (-speed, speed) if speed else _UNLIMITED,
        (-effort, effort) if effort else _UNLIMITED,
    )


def _soft_limits(joint: Element) -> tuple[float, float]:
    """A pair that is no range, such as two zeros, was not filled in."""
    try:
        (low,) = numbers(joint, "safety_controller", "soft_lower_limit", (-math.inf,))
        (high,) = numbers(joint, "safety_controller", "soft_upper_limit", (math.inf,))
    except UrdfError:
        return _UNLIMITED
    return (low, high) if low < high and joint.get("type") != "continuous" else _UNLIMITED


def _origin(owner: Element, path: str) -> Element:
    values = {name: numbers(owner, path, name, (0.0, 0.0, 0.0)) for name in ("xyz", "rpy")}
    return Element("origin", {name: " ".join(map(repr, each)) for name, each in values.items()})
