"""From an arm's settings and URDF to its cover, its obstacles, and which are kept apart."""

import contextlib
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.geometry.meshes import mesh_path
from raceb_ros.geometry.records import PAYLOAD, Cover, Solid, Surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.models.urdf.elements import UrdfError
from raceb_ros.models.urdf.source import read_urdf, urdf_label, urdf_path
from raceb_ros.text import plain

__all__ = ["Cover", "Solid", "Surroundings", "surroundings"]

_REMEMBERED = 8
_built: dict[object, Surroundings] = {}


def surroundings(arm: Arm) -> Surroundings:
    """Callers share the result, and must not write to it. It is empty if nothing is asked for."""
    settings = arm.settings
    if not settings.obstacles and not settings.collision.self:
        cover = Cover(np.empty(0, np.int64), np.empty((0, 3)), np.empty(0), ())
        pairs = np.empty((0, 2), np.int64)
        return Surroundings(cover, (), np.empty((0, 0), bool), pairs, settings.collision.padding)
    from raceb_ros.geometry.building import build  # Slow to import, and few arms need it.

    _check_ignored(arm)
    robot, _ = read_urdf(settings.urdf, settings.urdf_arguments)
    asked = settings.joints, settings.limits, settings.payload, settings.obstacles
    key = repr((asked, settings.collision)), tostring(robot), _mesh_stamps(arm, robot)
    if key not in _built:
        if len(_built) >= _REMEMBERED:
            del _built[next(iter(_built))]
        try:
            _built[key] = build(arm, robot)
        except UrdfError as error:
            raise SettingsError(f"{urdf_label(settings.urdf)}: {error}.") from None
    return _built[key]


def _check_ignored(arm: Arm) -> None:
    known = [*arm.description.links, PAYLOAD]
    for obstacle in arm.settings.obstacles:
        for link in obstacle.ignore:
            if link not in known:
                raise SettingsError(
                    f'obstacles.{plain(obstacle.name)}.ignore names "{plain(link)}", which is not '
                    f"a link of the URDF. It takes: {plain(', '.join(known), 300)}."
                )


def _mesh_stamps(arm: Arm, robot: Element) -> tuple[tuple[Path, int, int], ...]:
    """What changes when a mesh file does. One that is missing is reported when it is read."""
    stamps = []
    for mesh in robot.findall("link/collision/geometry/mesh"):
        with contextlib.suppress(UrdfError, OSError):
            path = mesh_path(mesh.get("filename", ""), urdf_path(arm.settings.urdf))
            stamps.append((path, path.stat().st_mtime_ns, path.stat().st_size))
    return tuple(stamps)
