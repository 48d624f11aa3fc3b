"""A scenario: a plant, and how time, noise and the controller behave around it."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from raceb_ros.errors import SettingsError, require_arm_extra
from raceb_ros.models import ControlAffineModel
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.limits import joint_limits, require_limits
from raceb_ros.models.loading import Robot, load_robot
from raceb_ros.numerics.arrays import Vector
from raceb_ros.settings import Settings
from raceb_ros.simulation.plants import Disturbance, JointPlant, ModelPlant, Plant
from raceb_ros.simulation.work import Work

Values = Sequence[float]

_CLEARANCE = 0.05  # of a range; the filter's margins can take that much


@dataclass
class Scenario:
    """The callables take the time in seconds, and may look at the plant."""

    settings: Settings
    theta: Vector
    plant: Plant
    period: Callable[[float], float]
    delay: Callable[[float], float]
    noise: Callable[[float], tuple[Values, Values]]
    nominal: Callable[[float], Values]
    stamp_error: Callable[[float], float] = lambda _time: 0.0
    work: Work | None = None
    """The safe work with which ``nominal`` begins, if it does."""


def from_settings(settings: Settings) -> Scenario:
    """The scenario that the `sim` settings describe."""
    robot = load_robot(settings)
    settings = robot.settings
    require_limits(settings, "effort")
    sim, chance = settings.sim, random.Random(settings.sim.seed)
    theta = np.array(sim.theta) if sim.theta else robot.prior.center
    if not sim.theta and settings.model == "arm":  # The centre's inertia is beyond the radius.
        theta[[name.startswith("payload_inertia") for name in robot.model.names]] = 0.0
    if len(theta) != len(robot.model.names):
        raise SettingsError(
            f"sim.theta has {len(theta)} values, but the model has {len(robot.model.names)}."
        )

    def noise(_time: float) -> tuple[Values, Values]:
        return (
            [chance.uniform(-size, size) for size in sim.position_noise],
            [chance.uniform(-size, size) for size in sim.velocity_noise],
        )

    def disturbance(time: float, _position: Values, _velocity: Values) -> Values:
        return [-size * math.sin(time) for size in sim.disturbance]

    plant = _plant(robot, theta, disturbance)
    if sim.nominal == "work_then_ram" and not settings.obstacles:
        raise SettingsError("sim.nominal = work_then_ram needs obstacles to drive the arm at.")
    work = Work(robot, theta, plant, disturbance) if sim.nominal.startswith("work_") else None
    return Scenario(
        settings,
        theta,
        plant,
        lambda _: 1 / sim.rate,
        lambda _: sim.delay,
        noise,
        _ram(robot, work) if work and sim.nominal == "work_then_ram" else _nominal(settings, work),
        work=work,
    )


def inner_pose(settings: Settings) -> list[float]:
    """Zero for each joint that has it well inside its limits, and mid-range for any other."""
    pose = []
    for low, high in (limits.position for limits in joint_limits(settings)):
        width = high - low if math.isfinite(high - low) else math.pi
        middle = low + width / 2 if math.isfinite(low) else high - width / 2
        clear = low + _CLEARANCE * width <= 0 <= high - _CLEARANCE * width
        pose.append(0.0 if clear else round(middle, 6))
    return pose


def _plant(robot: Robot, theta: Vector, disturbance: Disturbance) -> Plant:
    model, _, settings = robot
    sim = settings.sim
    if isinstance(model, SingleJoint):
        start = (sim.position[0], sim.velocity[0])
        return JointPlant(theta.tolist(), settings.upright, start, disturbance)
    state = np.array(sim.position + sim.velocity)
    if isinstance(model, ControlAffineModel):
        return ModelPlant(model, theta, state, disturbance)
    require_arm_extra("mujoco")
    from raceb_ros.simulation.arm_plant import ArmPlant

    return ArmPlant(model, theta, state, disturbance)


def _ram(robot: Robot, work: Work) -> Callable[[float], Values]:
    """The controller that did the safe work goes on along a path through the obstacles."""
    from raceb_ros.simulation.ramming import Ramming

    assert not isinstance(robot.model, ControlAffineModel)
    ramming = Ramming(robot.model, work.path(work.duration))

    def nominal(time: float) -> Values:
        if time < work.duration:
            return work.torque(time)
        return work.follow(ramming.at(time - work.duration), time)

    return nominal


def _nominal(settings: Settings, work: Work | None) -> Callable[[float], Values]:
    """Each joint's wave is slower than the last one's, so that the joints do not move in step."""
    sim, efforts = settings.sim, [limits.effort for limits in joint_limits(settings)]
    waves: dict[str, Callable[[float, int], float]] = {
        "push": lambda turns, _: 1.0 if turns % 1 < 0.5 else -1.0,
        "sine": lambda turns, _: math.sin(2 * math.pi * turns),
        "random": lambda turns, joint: random.Random(
            f"{sim.seed} {joint} {math.floor(2 * turns)}"
        ).uniform(-1, 1),
    }
    wave = waves.get("push" if work else sim.nominal, lambda _turns, _joint: 0.0)

    def nominal(time: float) -> Values:
        if work:
            if time < work.duration:
                return work.torque(time)
            time -= work.duration
        turns = time / sim.nominal_period
        shares = [wave(turns / (1 + joint / 3), joint) for joint in range(len(efforts))]
        return [share * abs(ends[share > 0]) for share, ends in zip(shares, efforts, strict=True)]

    return nominal
