"""A URDF's mimic joints. The model has no coupled joints, so each is locked or refused by name."""

import math
import warnings
from collections.abc import Mapping, Sequence, Set
from xml.etree.ElementTree import Element

import numpy as np

from raceb_ros.models.urdf.elements import UrdfError, label, link_at, links_beyond, numbers
from raceb_ros.text import plain

_ZEROS = (0.0, 0.0, 0.0)


def check_mimics(
    found: Mapping[str, Element], joints: Sequence[str], loaded: Set[str]
) -> tuple[dict[str, float], list[str]]:
    """Where each mimic joint is locked, and a note on each. None may move a ``loaded`` link."""
    offsets, notes = {}, []
    moved = {link_at(found[name], "child") for name in joints}
    for name, joint in found.items():
        if not _is_mimic(joint):
            continue
        leader, multiplier, offset = _follow(joint, found, joints)
        follows = f'{label(joint)} mimics "{plain(leader)}"'
        if name in joints:
            raise UrdfError(
                f"{follows}, and coupled joints are not modelled. Leave it out of joints or, if it "
                "has a drive of its own, remove its <mimic>"
            )
        if leader not in joints or not multiplier:
            offsets[name] = offset
            notes.append(f"The {follows} and does not move, so it is locked at {offset:.4g}.")
        elif {*loaded, *moved}.isdisjoint(links_beyond(joint, found.values())):
            notes.append(f"The {follows}, but moves no mass, so it is left out.")
        else:
            raise UrdfError(
                f'{follows}, and coupled joints are not modelled. Leave "{plain(leader)}" out of '
                "joints, or make the mimic joint fixed and cover its effect by bounds.disturbance"
            )
    return offsets, notes


def lock_at_offset(reduced: Element, joint: Element, offset: float) -> None:
    """Move the origin of ``reduced``, a fixed joint, to where ``joint`` is at ``offset``."""
    from scipy.spatial.transform import Rotation  # Slow to import, and few URDFs need it.

    axis = np.array(numbers(joint, "axis", "xyz", (1.0, 0.0, 0.0)))
    motion = offset * axis / (math.hypot(*axis) or 1.0)
    place = np.array(numbers(joint, "origin", "xyz", _ZEROS))
    turn = Rotation.from_euler("xyz", numbers(joint, "origin", "rpy", _ZEROS))
    if joint.get("type") == "prismatic":
        place += turn.apply(motion)
    else:
        turn *= Rotation.from_rotvec(motion)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # At a gimbal lock, any of the equal answers will do.
        angles = turn.as_euler("xyz")
    for origin in reduced.findall("origin"):
        origin.set("xyz", " ".join(map(repr, place.tolist())))
        origin.set("rpy", " ".join(map(repr, angles.tolist())))


def _is_mimic(joint: Element) -> bool:
    return joint.find("mimic") is not None and joint.get("type") != "fixed"


def _follow(
    joint: Element, found: Mapping[str, Element], joints: Sequence[str]
) -> tuple[str, float, float]:
    """The joint at the head of a chain of mimics, and the whole chain's multiplier and offset."""
    follower, multiplier, offset = joint, 1.0, 0.0
    for _ in found:
        leader = follower.findall("mimic")[0].get("joint", "")
        offset += multiplier * numbers(follower, "mimic", "offset", (0.0,))[0]
        multiplier *= numbers(follower, "mimic", "multiplier", (1.0,))[0]
        if leader in joints or leader not in found or not _is_mimic(found[leader]):
            return leader, multiplier, offset
        follower = found[leader]
    raise UrdfError(f"{label(joint)} mimics joints that mimic each other in a circle")
