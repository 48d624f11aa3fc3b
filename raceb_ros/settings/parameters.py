"""Every parameter, once: its type, default, unit, check and meaning.

The nodes declare their ROS parameters from these classes, and the reference page is generated
from them. A per-joint value is stored as one number for each joint, or empty if it was not given.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from raceb_ros.errors import SettingsError
from raceb_ros.settings import schema
from raceb_ros.settings.obstacles import MOST_OBSTACLES, Collision, Obstacle, check_obstacle
from raceb_ros.settings.parameter_file import read_parameter_file
from raceb_ros.settings.schema import setting
from raceb_ros.text import plain, plain_path

__all__ = ["Settings", "load_settings"]

Numbers = tuple[float, ...]


# fmt: off
@dataclass(frozen=True)
class Prior:
    """The box known to hold θ."""

    lower: Numbers = setting((), "numbers", "Lower corner of the box known to hold θ.")
    upper: Numbers = setting((), "numbers", "Upper corner. An equal pair fixes that parameter.")


@dataclass(frozen=True)
class Limits:
    """What the filter keeps. A prismatic joint uses m and N."""

    position_min: Numbers = setting(
        (), "per joint", "Lowest position, or `-.inf`.", "rad", infinite=True)
    position_max: Numbers = setting(
        (), "per joint", "Highest position, or `.inf`.", "rad", infinite=True)
    velocity: Numbers = setting(
        (), "per joint", "Highest velocity. Unset means no limit.", "rad/s",
        sign="positive", infinite=True)
    velocity_min: Numbers = setting(
        (), "per joint", "Lowest velocity. Unset means minus `limits.velocity`.", "rad/s",
        sign="negative", infinite=True)
    effort: Numbers = setting((), "per joint", "Highest torque.", "N·m", sign="positive")
    effort_min: Numbers = setting(
        (), "per joint", "Lowest torque. Unset means minus `limits.effort`.", "N·m",
        sign="negative")
    effort_rate: Numbers = setting(
        (), "per joint", "The drive's torque moves to a command this fast or faster, and does not "
        "overshoot. The filter changes its command no faster. Unset means at once.",
        "N·m/s", sign="positive", infinite=True)


@dataclass(frozen=True)
class Bounds:
    """How far the robot may differ from the ideal. The guarantee rests on these."""

    disturbance: Numbers = setting(
        0.0, "per joint", "Largest unmodelled term; N·m for `arm`.", "rad/s²", sign="non-negative")
    position_noise: Numbers = setting(
        0.0, "per joint", "Largest error of a measured position.", "rad", sign="non-negative")
    velocity_noise: Numbers = setting(
        0.0, "per joint", "Largest error of a measured velocity.", "rad/s", sign="non-negative")
    period: float = setting(
        0.01, "number", "Longest time between two joint states.", "s", sign="positive", most=10)
    delay: float = setting(
        0.0, "number", "Longest time from a state's stamp until the command that answers it acts.",
        "s", sign="non-negative", most=10)
    stamp: float = setting(
        1e-6, "number", "Largest error of a stamp, from rounding or otherwise.", "s",
        sign="positive", most=1)
    acceleration: Numbers = setting(
        (), "per joint", "`arm` only, and only for the estimator: largest acceleration. Unset "
        "means whatever the torque limits allow, which leaves no row at 100 Hz.", "rad/s²",
        sign="positive")
    mean_residual: Numbers = setting(
        (), "per joint", "`arm` only, and only for the estimator: largest mean, over four times "
        "`estimator.window`, of the torque that the model leaves unexplained at the measured "
        "states. It covers the disturbance, noise and sampling together. Unset means that each has "
        "its own bound.", "N·m",
        sign="non-negative")


@dataclass(frozen=True)
class Payload:
    """`arm` only: what is known of the load that it carries."""

    frame: str = setting("", "text", "The link that carries the payload.")
    mass_max: float = setting(
        0.0, "number", "Largest payload mass. 0 means no payload.", "kg", sign="non-negative")
    radius: float = setting(
        0.0, "number", "All of the payload lies within this distance of `payload.frame`. 0 means "
        "a point mass.", "m", sign="non-negative")


@dataclass(frozen=True)
class Friction:
    """`arm` only: each joint's friction is a known part plus an unknown one."""

    viscous: Numbers = setting(
        0.0, "per joint", "Known viscous friction.", "N·m·s/rad", sign="non-negative")
    coulomb: Numbers = setting(
        0.0, "per joint", "Known Coulomb friction.", "N·m", sign="non-negative")
    viscous_max: Numbers = setting(
        0.0, "per joint", "Most viscous friction beyond the known part.", "N·m·s/rad",
        sign="non-negative")
    coulomb_max: Numbers = setting(
        0.0, "per joint", "Most Coulomb friction beyond the known part.", "N·m",
        sign="non-negative")


@dataclass(frozen=True)
class Drives:
    """The motors and their sensors. All but `effort_scale` is for `arm` only."""

    rotor_inertia: Numbers = setting(
        0.0, "per joint", "Rotor inertia times the gear ratio squared.", "kg·m²",
        sign="non-negative")
    gravity_compensation: bool = setting(
        False, "flag", "The drives add the bare arm's gravity torque to every command, as "
        "Franka's do. Needs `input_source: command` or `measured`.")
    effort_scale: Numbers = setting(
        1.0, "per joint", "Torque for each unit of `JointState.effort`, as for a current.", "N·m")
    effort_offset: Numbers = setting(
        0.0, "per joint", "What the scaled effort reads when there is no torque.", "N·m")
    effort_sensor: str = setting(
        "motor", "text", "Where `input_source: measured` is measured. `link` is a torque sensor "
        "behind the gear, which sees neither the rotor's inertia nor the friction.",
        choices=("motor", "link"))


@dataclass(frozen=True)
class Timeouts:
    """Seconds of silence, on the node's clock, before each fallback."""

    state: float = setting(
        0.1, "number", "Without joint states for this long, send the fallback command.", "s",
        sign="positive")
    command: float = setting(
        0.5, "number", "Without nominal commands for this long, take zero torque as nominal, or "
        "with `filter.fallback: support` hold the robot.", "s", sign="positive")
    estimate: float = setting(
        2.0, "number", "Without a set for this long, return to the prior.", "s", sign="positive")


@dataclass(frozen=True)
class Estimation:
    """Tuning of the estimator. None of it can make a certified set miss θ."""

    period: float = setting(
        0.05, "number", "Time between updates of the estimate.", "s", sign="positive", most=60)
    window: float = setting(
        0.2, "number", "Span of a regression row. `certified` also uses twice this span, "
        "and `arm` four times.",
        "s", sign="positive", most=10)
    forgetting: float = setting(0.1, "number", "The forgetting rate β.", "1/s", sign="positive")
    stack_size: int = setting(
        40, "integer", "Entries in the history stack.", sign="positive", most=10_000)
    reset_hold: float = setting(
        1.0, "number", "How long `~/reset` keeps the prior before learning resumes.", "s",
        sign="non-negative")


@dataclass(frozen=True)
class Filter:
    """Tuning and outputs of the safety filter."""

    alpha: float = setting(
        0.0, "number", "Slope α of the braking curve at a limit. 0 derives it from the bounds.",
        "1/s", sign="non-negative")
    gain: float = setting(
        0.0, "number", "Rate k of approach to the braking curve. 0 derives it from the bounds.",
        "1/s", sign="non-negative")
    return_speed: float = setting(
        0.5, "number", "Speed asked of a joint that is beyond a position limit.", "rad/s",
        sign="positive")
    solver: str = setting("daqp", "text", "QP solver for several inputs.", choices=("daqp", "osqp"))
    fallback: str = setting(
        "constant", "text", "What to send when states stop and at shutdown: `constant` sends "
        "`filter.fallback_effort`, `hold` repeats the last command, `support` brakes and carries "
        "the estimated weight.", choices=("constant", "hold", "support"))
    fallback_effort: Numbers = setting(0.0, "per joint", "Torque of the constant fallback.", "N·m")
    shadow: bool = setting(False, "flag", "Run and report, but publish no command.")
    joint_topics: bool = setting(
        False, "flag", "Also publish each joint's torque on `joint_command/<joint>`, for Gazebo.")
    status_period: float = setting(
        0.02, "number", "Time between status messages while nothing changes. 0 sends every one.",
        "s", sign="non-negative")


@dataclass(frozen=True)
class GuardController:
    """How `raceb_ros/GuardController` holds the robot while no command is fresh."""

    stiffness: Numbers = setting(
        (), "per joint", "Of its spring. Unset derives it from the model and the limits.",
        "N·m/rad", sign="positive")
    damping: Numbers = setting(
        (), "per joint", "Of its brake. Unset derives it too. Lower it if a held joint hums.",
        "N·m·s/rad", sign="positive")
    resume_time: float = setting(
        1.0, "number", "The longest that work takes to fade back in after a hold.", "s",
        sign="non-negative", most=60)


@dataclass(frozen=True)
class Paper:
    """Tuning that only `method: paper` reads."""

    alpha: float = setting(1.0, "number", "The slope in α(h) = alpha · h.", "1/s", sign="positive")
    stack: str = setting(
        "fill", "text", "`fill` keeps the first rows, as the paper does. `curated` swaps in a row "
        "that raises the excitation. `none` is plain RLS.", choices=("fill", "curated", "none"))
    set: str = setting(
        "zonotope", "text", "Filter on Z(θ̂, Γ), or on its intersection with the prior (Remark 1).",
        choices=("zonotope", "polytope"))
    initial_error: float = setting(
        1.0, "number", "Assumed bound on ‖P(θ̂₀ − θ)‖∞ in Theorem 1's condition. 1 is the whole "
        "prior.", sign="non-negative", most=1)


@dataclass(frozen=True)
class Simulation:
    """The simulated plant. Its torque is clipped to the effort limits."""

    theta: Numbers = setting(
        (), "numbers", "The true θ. Unset means the centre of the prior, and a point payload.")
    position: Numbers = setting(
        0.0, "per joint", "Starting position. If it is not given, `raceb demo` starts a joint at "
        "mid-range unless zero is well inside its limits.", "rad")
    velocity: Numbers = setting(0.0, "per joint", "Starting velocity.", "rad/s")
    rate: float = setting(500.0, "number", "Joint states per second.", "Hz", sign="positive")
    delay: float = setting(
        0.0, "number", "Time from a state until its command acts.", "s", sign="non-negative")
    disturbance: Numbers = setting(0.0, "per joint", "The a in d = −a sin t.", "rad/s²")
    position_noise: Numbers = setting(
        0.0, "per joint", "Half-width of uniform position noise.", "rad", sign="non-negative")
    velocity_noise: Numbers = setting(
        0.0, "per joint", "Half-width of uniform velocity noise.", "rad/s", sign="non-negative")
    nominal: str = setting(
        "push", "text", "The controller: `push` is full torque each way in turn, `sine` a smooth "
        "version of it, `random` a new torque each half period. `work_then_push` tracks a safe "
        "path for one period, and then pushes. `work_then_ram` instead goes on to drive an arm's "
        "tool at the eight nearest obstacles, for one period each. `external` leaves "
        "`nominal_command` to yours.",
        choices=("push", "sine", "random", "zero", "work_then_push", "work_then_ram", "external"))
    nominal_period: float = setting(5.0, "number", "Period of that command.", "s", sign="positive")
    bypass: bool = setting(False, "flag", "Apply the nominal command, not the filtered one.")
    lock_step: bool = setting(
        False, "flag", "Wait for the estimator and the filter at every step, and publish `/clock`. "
        "Give every node `use_sim_time` with it.")
    speed: float = setting(
        1.0, "number", "In lock step, the most simulated seconds per second. 0 is no cap.",
        sign="non-negative")
    duration: float = setting(
        0.0, "number", "Stop after this long. 0 runs until interrupted.", "s", sign="non-negative")
    seed: int = setting(0, "integer", "Seed of the noise.", sign="non-negative")
    trace: str = setting("", "text", "File (`.npz`) in which to save a run that has a duration.")


@dataclass(frozen=True)
class Visualizer:
    """What the visualizer draws."""

    parameters: tuple[str, ...] = setting(
        (), "names", "The pair of parameters in which to draw the set. Unset means the first two "
        "that the prior does not fix.")
    period: float = setting(0.05, "number", "Time between drawings.", "s", sign="positive")
    frame: str = setting("world", "text", "The markers' frame.")


@dataclass(frozen=True)
class Settings:
    """All parameters, checked. Make one with `load_settings` or `Settings.from_mapping`."""

    method: str = setting(
        "certified", "text", "`certified` gives the guarantee; `paper` is the paper as written.",
        choices=("certified", "paper"))
    model: str = setting(
        "pendulum", "text", "`pendulum`, `joint`, `arm`, or `package.module:factory`.")
    joints: tuple[str, ...] = setting((), "names", "Joint names, looked up in each `JointState`.")
    upright: float = setting(0.0, "number", "`joint` only: where the link balances.", "rad")
    urdf: str = setting(
        "", "text", "`arm` only: a URDF or xacro file, a `package://` address, the URDF's text, "
        "or `robot_description` to read that topic.")
    urdf_arguments: tuple[str, ...] = setting(
        (), "names", 'Arguments for a xacro file, as in `["ur_type:=ur5e"]`.')
    input_source: str = setting(
        "effort", "text", "`effort`: `JointState.effort` is the mean torque since the previous "
        "state. `measured`: it is a sample of a torque sensor or a motor current. `command`: use "
        "the `command` topic, acting up to `bounds.delay` late.",
        choices=("effort", "measured", "command"))
    prior: Prior = Prior()
    limits: Limits = Limits()
    bounds: Bounds = Bounds()
    payload: Payload = Payload()
    friction: Friction = Friction()
    drives: Drives = Drives()
    obstacles: tuple[Obstacle, ...] = schema.named(Obstacle(), MOST_OBSTACLES)
    collision: Collision = field(default_factory=Collision)
    timeouts: Timeouts = Timeouts()
    estimator: Estimation = Estimation()
    filter: Filter = Filter()
    paper: Paper = Paper()
    sim: Simulation = Simulation()
    visualizer: Visualizer = Visualizer()
    guard: GuardController = GuardController()
    # fmt: on

    @classmethod
    def from_mapping(cls, values: Mapping[str, object]) -> "Settings":
        """Check parameters given by dotted names or in nested mappings."""
        flat = schema.flatten(values)
        flat.pop("use_sim_time", None)  # ROS's own, and at home in the same file.
        blank = schema.with_members(cls(), flat)
        schema.refuse_unknown(blank, flat)
        joints = flat.get("joints")
        if not joints:
            raise SettingsError("joints is not set. List the joint names, such as [hinge].")
        settings = schema.build(blank, flat, len(joints) if isinstance(joints, list | tuple) else 1)
        _check_relations(settings)
        _check_effort(settings)
        _check_urdf_arguments(settings)
        _check_obstacles(settings)
        return settings

    def to_mapping(self) -> dict[str, object]:
        """Every parameter by its dotted name."""
        return {name: value for name, _, value in schema.walk(self)}

    def changed(self, values: Mapping[str, object]) -> "Settings":
        """A checked copy with some parameters replaced."""
        return self.from_mapping(self.to_mapping() | schema.flatten(values))


def load_settings(path: str | Path) -> Settings:
    """Read the ``/**`` block of a ROS 2 parameter file."""
    blocks = read_parameter_file(Path(path))
    try:
        if "/**" not in blocks:
            raise SettingsError("there is no /** block, which every node and command shares.")
        return Settings.from_mapping(anchored(blocks["/**"], Path(path)))
    except SettingsError as error:
        raise SettingsError(f"{plain_path(path)}: {error}") from None


def anchored(values: Mapping[str, object], path: Path) -> dict[str, object]:
    """A file's values, with a relative `urdf` taken from that file's folder if it is there."""
    urdf = values.get("urdf")
    if isinstance(urdf, str) and os.path.isfile(beside := path.absolute().parent / urdf):  # noqa: PTH113
        return {**values, "urdf": str(beside)}
    return dict(values)


def _check_urdf_arguments(settings: Settings) -> None:
    names = set()
    for argument in settings.urdf_arguments:
        name, mark, value = (part.strip() for part in argument.partition(":="))
        if not mark or len(name.split()) != 1 or ":=" in value:
            raise SettingsError(
                f'urdf_arguments has "{plain(argument)}", but each entry must be one name:=value.'
            )
        if name in names:
            raise SettingsError(f'urdf_arguments sets "{plain(name)}" twice.')
        names.add(name)


def _check_obstacles(settings: Settings) -> None:
    names = [f"obstacles.{obstacle.name}" for obstacle in settings.obstacles]
    names += [name for name, _, value in schema.walk(settings.collision, "collision.") if value]
    if names and settings.model != "arm":
        raise SettingsError(f"{names[0]} is only for model arm, not {plain(settings.model)}.")
    for obstacle in settings.obstacles:
        check_obstacle(obstacle)


def _check_relations(settings: Settings) -> None:
    """Check what no single value shows."""
    prior, limits = settings.prior, settings.limits
    if len(prior.lower) != len(prior.upper):
        raise SettingsError(
            f"prior.lower has {len(prior.lower)} values but prior.upper has {len(prior.upper)}."
        )
    for index, (low, high) in enumerate(zip(prior.lower, prior.upper, strict=True)):
        if low > high:
            raise SettingsError(
                f"prior.lower[{index}] = {low:g} is above prior.upper[{index}] = {high:g}."
            )
    unset = len(settings.joints) * (math.inf,)
    lows, highs = limits.position_min or [-value for value in unset], limits.position_max or unset
    for joint, low, high in zip(settings.joints, lows, highs, strict=True):
        if low >= high:
            raise SettingsError(
                f"limits.position_min = {low:g} is not below limits.position_max = {high:g} "
                f'for joint "{plain(joint)}".'
            )
    values, groups = settings.to_mapping(), ("bounds", "drives", "filter", "friction")
    for name, _, default in schema.walk(Settings()):
        if values[name] == () != default and name.startswith(groups):
            raise SettingsError(f"{name} is an empty list. Give one number, or one per joint.")


def _check_effort(settings: Settings) -> None:
    drives = settings.drives
    if 0 in drives.effort_scale:
        raise SettingsError("drives.effort_scale has a zero, which would hide every torque.")
    if drives.effort_sensor == "link" and settings.input_source != "measured":
        raise SettingsError("drives.effort_sensor: link needs input_source: measured.")
