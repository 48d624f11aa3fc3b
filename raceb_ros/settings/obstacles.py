"""The settings under `obstacles` and `collision`, which ``parameters.py`` includes. Private."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from raceb_ros.errors import SettingsError
from raceb_ros.settings.schema import setting

if TYPE_CHECKING:
    from raceb_ros.settings import Settings

MOST_OBSTACLES = 256

_SIZES = {
    "plane": (),
    "box": ("x", "y", "z"),
    "sphere": ("radius",),
    "capsule": ("radius", "length"),
}


# fmt: off
@dataclass(frozen=True)
class Obstacle:
    """`arm` only: a fixed solid that the links and the payload are kept out of."""

    name: str = ""
    shape: str = setting(
        "", "text", "Required. A plane is solid below its own z = 0.", choices=tuple(_SIZES))
    position: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "numbers", "Its centre, in the frame of the URDF's root link.", "m",
        most=1000)
    rpy: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "numbers", "Its roll, pitch and yaw, as in a URDF's `<origin>`.", "rad")
    size: tuple[float, ...] = setting(
        (), "numbers", "A box's three sides, a sphere's `[radius]`, or a capsule's "
        "`[radius, length]`. That length is along its z, between the centres of its caps. A plane "
        "has none.", "m", sign="positive", most=1000)
    ignore: tuple[str, ...] = setting((), "names", "Links that may touch it.")


@dataclass(frozen=True)
class Collision:
    """`arm` only: what else to keep apart, and how far."""

    self: bool = setting(False, "flag", "Keep the links apart from each other.")
    padding: float = setting(
        0.0, "number", "Distance to keep clear, from obstacles and between links.", "m",
        sign="non-negative", most=1000)
# fmt: on


def keeps_clear(settings: "Settings") -> bool:
    """Whether the settings ask for any clearance."""
    return bool(settings.obstacles or settings.collision.self)


def check_obstacle(obstacle: Obstacle) -> None:
    """Check the lengths of its lists."""
    prefix, parts = f"obstacles.{obstacle.name}", _SIZES[obstacle.shape]
    for key, form in {"position": "[x, y, z]", "rpy": "[roll, pitch, yaw]"}.items():
        if len(values := getattr(obstacle, key)) != 3:
            raise SettingsError(f"{prefix}.{key} must be {form}, but has {_count(values)}.")
    if obstacle.size and not parts:
        raise SettingsError(
            f"{prefix}.size is set, but a plane is endless. Remove it, or use shape: box."
        )
    if len(obstacle.size) != len(parts):
        found = f"has {_count(obstacle.size)}" if obstacle.size else "is not set"
        raise SettingsError(
            f"{prefix}.size must be [{', '.join(parts)}] for a {obstacle.shape}, but {found}."
        )


def _count(values: tuple[float, ...]) -> str:
    return f"{len(values)} value{'s' * (len(values) != 1)}"
