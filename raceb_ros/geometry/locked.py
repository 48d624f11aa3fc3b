"""Joints outside `joints`, such as a gripper's. The model locks them, but they may still move."""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio

from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.elements import link_at, links_beyond, numbers
from raceb_ros.models.urdf.mimic import check_mimics
from raceb_ros.numerics.arrays import Matrix


def travels(arm: Arm, robot: Element) -> dict[str, Matrix]:
    """For each link, the corners of the shifts that its sliding fingers' joints can give it."""
    joints = {joint.attrib["name"]: joint for joint in robot.findall("joint")}
    locked_at, _ = check_mimics(joints, arm.settings.joints, set())
    shifts: dict[str, Matrix] = defaultdict(lambda: np.zeros((1, 3)))
    for joint, links, ends in _locked(arm, robot):
        if ends is None:
            continue
        frame = arm.tree.getFrameId(link_at(joint, "child"), pinocchio.FrameType.BODY)
        axis = np.array(numbers(joint, "axis", "xyz", (1.0, 0.0, 0.0)))
        axis = arm.tree.frames[frame].placement.rotation @ axis / (np.linalg.norm(axis) or 1.0)
        low, high = np.subtract(ends, locked_at.get(joint.attrib["name"], 0.0))
        for link in links:
            shifts[link] = np.vstack(
                [shifts[link] + end * axis for end in (min(low, 0), max(high, 0))]
            )
    return shifts


def held_still(arm: Arm, robot: Element) -> list[str]:
    """The joints that carry a shape which is covered only where the model locks it."""
    shaped = {link.get("name") for link in robot.findall("link[collision]")}
    return [
        joint.attrib["name"]
        for joint, links, ends in _locked(arm, robot)
        if ends is None and not shaped.isdisjoint(links)
    ]


def _locked(
    arm: Arm, robot: Element
) -> Iterator[tuple[Element, list[str], tuple[float, float] | None]]:
    """Each locked joint, the links beyond it, and its limits if it is a sliding finger's.

    A slide that carries a joint of the arm is a rail or a lift, which the model needs to be still.
    """
    joints, moved = robot.findall("joint"), {body[0] for body in arm.description.bodies}
    for joint in joints:
        if joint.get("type") != "fixed" and joint.get("name") not in arm.settings.joints:
            links, ends = links_beyond(joint, joints), None
            if joint.get("type") == "prismatic" and moved.isdisjoint(links):
                low, high = (numbers(joint, "limit", end, (0.0,))[0] for end in ("lower", "upper"))
                ends = (low, high) if low < high else None
            yield joint, links, ends
