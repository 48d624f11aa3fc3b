"""A box of parameters as a point mass, and how far a payload of the box can be from it."""

import math
from typing import NamedTuple

import numpy as np

from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.unknowns import inertia_matrix
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.algebra import TRIPLE
from raceb_ros.safety.arm.compiled import Table, table
from raceb_ros.sets import Box


class Payload(NamedTuple):
    """Bounds for every body of the box within `payload.radius` (docs/theory.md, "The payload")."""

    point: Vector
    """ĉ, in the payload's frame. The moment and the inertia are about it."""
    lightest: float
    heaviest: float
    moment: float
    """μ, a bound on the first moment."""
    offset: float
    """ε, a bound on the distance to the centre of mass."""
    inertia: float
    """Ī, a bound on the largest principal moment."""


def bound_payload(arm: Arm, box: Box) -> Payload:
    """The point is the middle centre of mass, or the frame's origin if that is tighter."""
    lower, upper = arm.unknowns.split(box.lower)[0], arm.unknowns.split(box.upper)[0]
    lightest, radius = float(lower[0]), arm.settings.payload.radius
    heaviest = max(float(upper[0]), lightest)  # A set may miss the prior by a rounding error.

    def moment_about(point: Vector) -> float:
        ends = np.array([lightest * point, heaviest * point])
        by_box = math.hypot(*np.maximum(upper[1:4] - ends.min(0), ends.max(0) - lower[1:4]))
        return min(by_box, heaviest * (radius + math.hypot(*point)))

    middle = (lower + upper)[1:4] / (lightest + heaviest or 1.0)
    point = min(np.zeros(3), middle, key=moment_about)
    moment, shift = moment_about(point), math.hypot(*point)
    offset = min(radius + shift, moment / lightest if lightest > 0 else math.inf)
    about_frame = np.linalg.eigvalsh(inertia_matrix(np.maximum(upper, -lower)))[-1]
    inertia = min(
        heaviest * max(radius**2 - shift**2 + 2 * offset * shift, 0.0),
        (math.sqrt(about_frame) + math.sqrt(heaviest) * shift) ** 2,
    )
    return Payload(point, lightest, heaviest, moment, offset, inertia)


def payload_table(arm: Arm) -> Table:
    """One record, with the numbers of a `Payload`. Its point is fixed to the ``carrier`` link."""
    payload = table(
        1,
        carrier=int, lightest=float, heaviest=float, moment=float, offset=float, inertia=float,
        own_lever=TRIPLE,
        lever=TRIPLE, linear=TRIPLE,  # `place` writes these, as for a link's centre of mass.
    )  # fmt: skip
    payload[0].carrier = arm.tree.frames[arm.frame].parentJoint - 1
    return payload
