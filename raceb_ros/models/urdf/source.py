"""From the `urdf` setting to an XML tree."""

import contextlib
import io
import os
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from raceb_ros.errors import SettingsError, require_arm_extra
from raceb_ros.installation.share import share_path
from raceb_ros.text import plain, plain_path

TOPIC = "robot_description"
_PACKAGE = "package://"
_MOST_BYTES = 16_000_000


def urdf_path(source: str) -> Path | None:
    """The file that the setting names, or ``None`` if it holds the URDF's text."""
    if source.lstrip().startswith("<"):
        return None
    if not source.startswith(_PACKAGE):
        return Path(os.path.expanduser(source.removeprefix("file://")))  # noqa: PTH111
    package, _, rest = source.removeprefix(_PACKAGE).partition("/")
    if package == "raceb_ros":
        return share_path(rest)
    shares = [Path(prefix, "share") for prefix in _search_path("AMENT_PREFIX_PATH")]
    for folder in (*shares, *map(Path, _search_path("ROS_PACKAGE_PATH"))):
        if (folder / package).is_dir():
            return folder / package / rest
    raise SettingsError(
        f'urdf names the package "{plain(package)}", which is not found. Source its workspace.'
    )


def read_urdf(source: str, arguments: Sequence[str] = ()) -> tuple[ElementTree.Element, list[str]]:
    """The ``<robot>`` element with any xacro macros expanded, and the arguments that none used."""
    if not source:
        raise SettingsError("urdf is not set, but model arm needs it.")
    if source == TOPIC:
        raise SettingsError(f"urdf = {TOPIC} works only in a node. Here, name the URDF's file.")
    path, given = urdf_path(source), _Arguments(arguments)
    try:
        robot = ElementTree.fromstring(source.strip() if path is None else _read(path))
        if path is not None and (arguments or _uses_xacro(path, robot)):
            robot = ElementTree.fromstring(_expand(path, given))
    except (ElementTree.ParseError, ValueError) as error:
        raise SettingsError(f"{urdf_label(source)} is not XML: {plain(str(error))}.") from None
    if robot.tag != "robot":
        raise SettingsError(f"{urdf_label(source)} has no <robot> at its top.")
    return robot, given.unused


def urdf_label(source: str) -> str:
    """What to call the URDF in a message."""
    return "urdf" if source.lstrip().startswith("<") else f"urdf {plain_path(source)}"


class _Arguments(dict[str, str]):
    """Notes which are asked for, since xacro passes over a misspelt one without a word."""

    def __init__(self, arguments: Sequence[str]) -> None:
        pairs = (argument.partition(":=") for argument in arguments)
        super().__init__({name.strip(): value.strip() for name, _, value in pairs})
        self._unused = dict.fromkeys(self)

    @property
    def unused(self) -> list[str]:
        return list(self._unused)

    def __getitem__(self, name: str) -> str:
        self._unused.pop(name, None)
        return super().__getitem__(name)


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"urdf {plain_path(path)} cannot be read: {error.strerror}.") from None
    if len(content) > _MOST_BYTES:
        raise SettingsError(f"urdf {plain_path(path)} is larger than {_MOST_BYTES // 10**6} MB.")
    return content


def _uses_xacro(path: Path, robot: ElementTree.Element) -> bool:
    return path.suffix == ".xacro" or any("xacro" in element.tag for element in robot.iter())


def _expand(path: Path, arguments: _Arguments) -> str:
    require_arm_extra("xacro")
    import xacro

    try:
        with contextlib.redirect_stderr(io.StringIO()):
            text: str = xacro.process_file(str(path), mappings=arguments).toxml()
    except Exception as error:  # noqa: BLE001  # A macro can evaluate any expression.
        cause = plain(" ".join(str(error).split()), 300)
        if "Undefined substitution argument" in cause:
            cause += '. Give it in urdf_arguments, as in ["ur_type:=ur5e"].'
        raise SettingsError(f"urdf {plain_path(path)}: xacro failed: {cause}") from None
    return text


def _search_path(variable: str) -> list[str]:
    return [entry for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
