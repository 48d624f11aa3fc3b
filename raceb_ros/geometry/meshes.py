"""Finding and reading the mesh files that a URDF names."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.errors import SettingsError
from raceb_ros.models.urdf.elements import UrdfError
from raceb_ros.models.urdf.source import urdf_path
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.text import plain, plain_path

_PACKAGE = "package://"


class Mesh(NamedTuple):
    """Triangles, as rows of three vertices."""

    vertices: Matrix
    triangles: NDArray[np.int64]


def coal() -> Any:
    """The collision library that comes with Pinocchio, under its present or its former name."""
    return import_module("coal" if find_spec("coal") else "hppfcl")


def mesh_path(name: str, urdf: Path | None) -> Path:
    """The file of a ``<mesh>``. A package that is not sourced may lie around the URDF's file."""
    folder = urdf.absolute().parent if urdf else Path.cwd()
    if not name.startswith(_PACKAGE):
        return folder / name.removeprefix("file://")
    try:
        return urdf_path(name) or folder
    except SettingsError:
        package, _, rest = name.removeprefix(_PACKAGE).partition("/")
    for above in (folder, *folder.parents) if urdf else ():
        if (above / package).is_dir():
            return above / package / rest
    raise UrdfError(
        f'the mesh {plain_path(name)} is in the package "{plain(package)}", which is not found. '
        "Source its workspace"
    )


def read_mesh(path: Path) -> Mesh:
    """Any format that Assimp reads, in metres."""
    if not path.is_file():
        raise UrdfError(f"the mesh {plain_path(path)} is not found")
    try:
        model = coal().MeshLoader().load(str(path))
        vertices = np.array(model.vertices(), float).reshape(-1, 3)
        corners = map(model.tri_indices, range(model.num_tris))
        triangles = np.array([(each[0], each[1], each[2]) for each in corners], np.int64)
    except (ValueError, RuntimeError, MemoryError):
        raise UrdfError(f"the mesh {plain_path(path)} cannot be read as a mesh") from None
    if not len(triangles) or not np.isfinite(vertices).all():
        raise UrdfError(
            f"the mesh {plain_path(path)} has no triangle, or a vertex that is no number"
        )
    return Mesh(vertices, triangles)
