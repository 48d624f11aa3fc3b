"""What the maker's URDF says of each moving body, made into a body that can exist."""

from typing import NamedTuple

import numpy as np
import pinocchio

from raceb_ros.calibration.parameters import body_parameters, pseudo_inertia
from raceb_ros.models.arm.inertials import link_inertias
from raceb_ros.models.arm.unknowns import Body, body_of, can_exist, parameters_of
from raceb_ros.models.urdf.description import describe
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.settings import Settings

_LEAST_SIZE = 0.05  # Metres. No link with a motor in it is much smaller.
_THINNEST = 0.01  # Of its size. The fit must start from a body with some extent in every direction.


class MovingBody(NamedTuple):
    """The links that one joint moves. All parameters are in that joint's frame."""

    links: dict[str, Vector]
    """Each link's parameters in the URDF. The joint's own child comes first."""
    start: Vector
    """Their sum, or a body near it that has some extent."""
    possible: bool
    """Whether the URDF's own values can be used as they are."""
    mass: float
    """How heavy such a body may be, even if the URDF has a placeholder."""
    size: float
    """How far its mass may lie from its centre."""


def moving_bodies(settings: Settings) -> list[MovingBody]:
    """One for each joint."""
    description = describe(
        settings.urdf, settings.joints, settings.urdf_arguments, settings.payload.frame
    )
    tree, own = pinocchio.buildModelFromXML(description.text), link_inertias(description.text)
    found = [{name: _placed(tree, name, own) for name in body} for body in description.bodies]
    masses = [float(sum(each[0] for each in links.values())) for links in found]
    # A link that is far lighter than the others is more often a placeholder than a light link.
    least_mass = float(np.mean(masses)) / 4 or 1.0
    bodies = []
    for joint, links, mass in zip(settings.joints, found, masses, strict=True):
        body = body_of(np.sum(list(links.values()), axis=0))
        size = _size(tree, tree.getJointId(joint), body)
        possible = mass > 0 and can_exist(body.inertia) and np.linalg.eigvalsh(body.inertia)[0] > 0
        start = _with_extent(body._replace(mass=mass or least_mass), size)
        bodies.append(MovingBody(links, start, bool(possible), max(mass, least_mass), size))
    return bodies


def _placed(tree: pinocchio.Model, name: str, own: dict[str, Body]) -> Vector:
    if name not in own:
        return np.zeros(10)
    place: Matrix = tree.frames[tree.getFrameId(name, pinocchio.FrameType.BODY)].placement.np
    return body_parameters(place @ pseudo_inertia(parameters_of(own[name])) @ place.T)


def _size(tree: pinocchio.Model, joint: int, body: Body) -> float:
    """Half the way to the next joint, or what the URDF's own values show if that is more."""
    ends = [tree.jointPlacements[child].translation / 2 for child in tree.children[joint]]
    gyration = np.sqrt(max(np.trace(body.inertia), 0) / (2 * body.mass)) if body.mass else 0.0
    return float(max(_LEAST_SIZE, gyration, *map(np.linalg.norm, [body.center, *ends])))


def _with_extent(body: Body, size: float) -> Vector:
    spread, axes = np.linalg.eigh(np.trace(body.inertia) / 2 * np.eye(3) - body.inertia)
    second = axes * np.maximum(spread, body.mass * (_THINNEST * size) ** 2) @ axes.T
    return parameters_of(body._replace(inertia=np.trace(second) * np.eye(3) - second))
