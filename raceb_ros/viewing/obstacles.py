"""The bodies that show an obstacle."""

import numpy as np
import pinocchio

from raceb_ros.geometry.records import Solid
from raceb_ros.viewing.bodies import Body
from raceb_ros.viewing.shapes import Colour

_OPACITY = 0.6  # A wall must not hide the arm.
_SHEET = 0.002


def obstacle_bodies(solid: Solid, colour: Colour, reach: float) -> list[Body]:
    """A plane is a sheet under its surface, that runs ``reach`` each way from beside the base."""
    turn = tuple(pinocchio.Quaternion(solid.rotation).coeffs().tolist())
    blank = Body("box", (), (), colour, _OPACITY, turn)

    def at(body: Body, *local: float) -> Body:
        return body._replace(position=tuple((solid.position + solid.rotation @ local).tolist()))

    if np.isinf(solid.lower).any():
        x, y, _ = -solid.position @ solid.rotation
        return [at(blank._replace(size=(2 * reach, 2 * reach, _SHEET)), x, y, -_SHEET / 2)]
    if not solid.radius:
        return [at(blank._replace(size=tuple((2 * solid.upper).tolist())), 0, 0, 0)]
    width, half = 2 * solid.radius, float(solid.upper[2])
    ball = blank._replace(kind="sphere", size=(width, width, width))
    if not half:
        return [at(ball, 0, 0, 0)]
    shaft = blank._replace(kind="cylinder", size=(width, width, 2 * half))
    return [at(shaft, 0, 0, 0), at(ball, 0, 0, -half), at(ball, 0, 0, half)]
