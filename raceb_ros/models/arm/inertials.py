"""Each link's own mass and inertia, before the links that are fixed together are merged."""

from xml.etree import ElementTree

import numpy as np
import pinocchio

from raceb_ros.models.arm.unknowns import Body
from raceb_ros.models.urdf.elements import numbers


def link_inertias(text: str) -> dict[str, Body]:
    """The links of a `Description` that have an ``<inertial>``, each in its own frame."""
    bodies = {}
    for link in ElementTree.fromstring(text).findall("link[inertial]"):
        center, angles = (
            numbers(link, "inertial/origin", key, (0, 0, 0)) for key in ("xyz", "rpy")
        )
        keys = ["".join(sorted(row + column)) for row in "xyz" for column in "xyz"]
        inertia = np.reshape([numbers(link, "inertial/inertia", f"i{key}") for key in keys], (3, 3))
        (mass,), turn = numbers(link, "inertial/mass", "value"), pinocchio.rpy.rpyToMatrix(*angles)
        bodies[link.attrib["name"]] = Body(mass, np.array(center), turn @ inertia @ turn.T)
    return bodies
