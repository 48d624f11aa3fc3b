"""Reading the attributes of a URDF's links and joints."""

import math
from collections import defaultdict
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from raceb_ros.text import plain


class UrdfError(Exception):
    """Its message has the cause, but not the file's name."""


def numbers(
    owner: Element, path: str, attribute: str, default: tuple[float, ...] = ()
) -> tuple[float, ...]:
    """As many numbers as ``default`` has, or one number that must be given."""
    element = owner.find(path)
    text = None if element is None else element.get(attribute)
    if text is None and default:
        return default
    try:
        values = tuple(map(float, (text or "").split()))
    except ValueError:
        values = ()
    if len(values) != (count := len(default) or 1) or not all(map(math.isfinite, values)):
        raise UrdfError(f"{label(owner)} needs {count} finite number(s) in {path} {attribute}")
    return values


def link_at(joint: Element, end: str) -> str:
    """The name of the joint's ``parent`` or ``child``."""
    element = joint.find(end)
    return "" if element is None else element.get("link", "")


def links_beyond(joint: Element, through: Iterable[Element]) -> list[str]:
    """The joint's child, and every link that hangs from it by the joints in ``through``."""
    children = defaultdict(list)
    for each in through:
        children[link_at(each, "parent")].append(link_at(each, "child"))
    reached = [link_at(joint, "child")]
    for link in reached:
        reached += children[link]
    return reached


def label(element: Element) -> str:
    """What to call a link or a joint in a message."""
    return f'{element.tag} "{plain(element.get("name", ""))}"'
