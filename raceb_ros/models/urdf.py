"""Checking a URDF, and reducing it to the masses and the joints that move."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from raceb_ros.errors import SettingsError
from raceb_ros.models.limits import JointLimits
from raceb_ros.models.urdf_source import read_urdf, urdf_label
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


class _UrdfError(Exception):
    pass


def describe(source: str, joints: Sequence[str]) -> Description:
    """Read the URDF, and lock every other joint at zero."""
    robot = read_urdf(source)
    try:
        links, found = _by_name(robot, "link"), _by_name(robot, "joint")
        for name in joints:
            if name not in found:
                moving = [key for key, each in found.items() if each.get("type") in _MOVING]
                raise _UrdfError(
                    f'no joint "{plain(name)}". It has: {plain(", ".join(moving), 300)}'
                )
        _check_tree(links, found)
        reduced = Element("robot", name="arm")
        reduced.extend([_reduced_link(link) for link in links.values()])
        reduced.extend([_reduced_joint(joint, name in joints) for name, joint in found.items()])
        limits = [_limits(found[name]) for name in joints]
    except _UrdfError as error:
        raise SettingsError(f"{urdf_label(source)}: {error}.") from None
    kinds = [found[name].attrib["type"] for name in joints]
    return Description(tostring(reduced, encoding="unicode"), kinds, limits, list(links))


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in robot.findall(tag):
        name = element.get("name")
        if not name or name in named:
            raise _UrdfError(f"{_label(element)} has no name, or the name of another")
        named[name] = element
    return named


def _check_tree(links: dict[str, Element], joints: dict[str, Element]) -> None:
    children: dict[str, list[str]] = {name: [] for name in links}
    roots = set(links)
    for joint in joints.values():
        parent, child = _end(joint, "parent"), _end(joint, "child")
        if parent not in links or child not in links:
            raise _UrdfError(f"{_label(joint)} names a parent or child link that does not exist")
        if child not in roots:
            raise _UrdfError(f"{_label(links[child])} has two parents, but an arm must be a tree")
        roots.remove(child)
        children[parent].append(child)
    reached = sorted(roots)[:1]
    for link in reached:
        reached += children[link]
    if apart := sorted(links.keys() - reached):
        raise _UrdfError(f"{_label(links[apart[0]])} is not joined to the other links as a tree")


def _reduced_link(link: Element) -> Element:
    reduced, inertial = Element("link", name=link.attrib["name"]), link.find("inertial")
    if inertial is not None:
        (mass,) = _numbers(link, "inertial/mass", "value")
        if mass < 0:
            raise _UrdfError(f"{_label(link)} has a negative mass")
        moments = {key: repr(_numbers(link, "inertial/inertia", key)[0]) for key in _MOMENTS}
        parts = [Element("mass", value=repr(mass)), Element("inertia", moments)]
        SubElement(reduced, "inertial").extend([_origin(link, "inertial/origin"), *parts])
    return reduced


def _reduced_joint(joint: Element, moves: bool) -> Element:
    kind = joint.get("type", "")
    if kind in {"floating", "planar"}:
        raise _UrdfError(f"{_label(joint)} is {kind}, but the arm's base must be fixed")
    if kind not in _MOVING and (moves or kind != "fixed"):
        raise _UrdfError(f'{_label(joint)} is "{plain(kind)}", not one of {", ".join(_MOVING)}')
    kind = kind.replace("continuous", "revolute") if moves else "fixed"
    reduced = Element("joint", name=joint.attrib["name"], type=kind)
    reduced.extend([Element(end, link=_end(joint, end)) for end in ("parent", "child")])
    reduced.append(_origin(joint, "origin"))
    if moves:
        axis = _numbers(joint, "axis", "xyz", (1.0, 0.0, 0.0))
        if not (length := math.hypot(*axis)):
            raise _UrdfError(f"{_label(joint)} has an axis of length zero")
        SubElement(reduced, "axis", xyz=" ".join(repr(value / length) for value in axis))
        SubElement(reduced, "limit", lower="-1", upper="1", effort="1", velocity="1")
    return reduced


def _limits(joint: Element) -> JointLimits:
    """In a URDF, a limit of zero is one that was not filled in."""
    low, high, speed, effort = (
        _numbers(joint, "limit", name, (0.0,))[0]
        for name in ("lower", "upper", "velocity", "effort")
    )
    if low > high or speed < 0 or effort < 0:
        raise _UrdfError(f"{_label(joint)} has lower above upper, or a negative limit")
    return JointLimits(
        (low, high) if low < high and joint.get("type") != "continuous" else _UNLIMITED,
        (-speed, speed) if speed else _UNLIMITED,
        (-effort, effort) if effort else _UNLIMITED,
    )


def _origin(owner: Element, path: str) -> Element:
    values = {name: _numbers(owner, path, name, (0.0, 0.0, 0.0)) for name in ("xyz", "rpy")}
    return Element("origin", {name: " ".join(map(repr, each)) for name, each in values.items()})


def _numbers(
    owner: Element, path: str, attribute: str, default: tuple[float, ...] = ()
) -> tuple[float, ...]:
    element = owner.find(path)
    text = None if element is None else element.get(attribute)
    if text is None and default:
        return default
    try:
        values = tuple(map(float, (text or "").split()))
    except ValueError:
        values = ()
    if len(values) != (count := len(default) or 1) or not all(map(math.isfinite, values)):
        raise _UrdfError(f"{_label(owner)} needs {count} finite number(s) in {path} {attribute}")
    return values


def _end(joint: Element, end: str) -> str:
    element = joint.find(end)
    return "" if element is None else element.get("link", "")


def _label(element: Element) -> str:
    return f'{element.tag} "{plain(element.get("name", ""))}"'
