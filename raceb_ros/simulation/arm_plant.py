"""An arm simulated by MuJoCo, which shares no dynamics with the model."""

import math
from collections.abc import Sequence
from xml.etree import ElementTree

import mujoco
import numpy as np

from raceb_ros.errors import SettingsError
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.inertials import link_inertias
from raceb_ros.models.arm.unknowns import Body, body_of, can_exist
from raceb_ros.numerics.arrays import Vector
from raceb_ros.simulation.plants import Disturbance
from raceb_ros.text import plain

_STEP = 5e-4
_PAYLOAD = "raceb payload"
_TINY = 1e-12
# An offset and a turn keep the compiler from assuming that the body never has one.
_STAND_IN = (
    '<inertial><origin xyz="1 0 0" rpy="1 0 0"/><mass value="1"/>'
    '<inertia ixx="2" iyy="3" izz="4" ixy="0" ixz="0" iyz="0"/></inertial>'
)


class ArmPlant:
    """The URDF with a payload and friction. It has no end stops and no contacts."""

    def __init__(self, arm: Arm, theta: Vector, start: Vector, disturbance: Disturbance) -> None:
        self._arm, self._disturbance = arm, disturbance
        self._model = model = _compile(arm)
        self._data = mujoco.MjData(model)
        self._joints = np.array([model.joint(name).id for name in arm.settings.joints])
        model.dof_armature[self._joints] = arm.rotor_inertia
        self._data.qpos[self._joints], self._data.qvel[self._joints] = np.split(start, 2)
        self.position: Sequence[float] = self._data.qpos[self._joints].tolist()
        self.velocity: Sequence[float] = self._data.qvel[self._joints].tolist()
        self.visited: list[tuple[float, ...]] = []
        self.load(theta)

    def load(self, theta: Vector) -> None:
        """Take on the payload and the friction of ``theta``, at the present speed."""
        model = self._model
        payload, viscous, coulomb = self._arm.unknowns.split(theta)
        mass, center, inertia = body_of(payload)
        if mass < 0 or not can_exist(inertia):
            raise SettingsError("sim.theta describes a payload that no body can be.")
        _set_body(model, _PAYLOAD, Body(mass, center, inertia))
        model.dof_damping[self._joints], model.dof_frictionloss[self._joints] = viscous, coulomb
        mujoco.mj_setConst(model, mujoco.MjData(model))

    def holding(self) -> list[float]:
        """The torque that holds the arm against gravity and the forces of its motion."""
        data = mujoco.MjData(self._model)
        data.qpos[:], data.qvel[:] = self._data.qpos, self._data.qvel
        mujoco.mj_forward(self._model, data)
        torque: list[float] = (data.qfrc_bias - data.qfrc_gravcomp)[self._joints].tolist()
        return torque

    def advance(self, torque: Sequence[float], time: float, duration: float) -> None:
        """Runge-Kutta steps of at most 0.5 ms."""
        data, joints, count = self._data, self._joints, math.ceil(duration / _STEP)
        self._model.opt.timestep = step = duration / count
        for index in range(count):
            disturbance = self._disturbance(time + index * step, self.position, self.velocity)
            data.qfrc_applied[joints] = np.add(torque, disturbance)
            mujoco.mj_step(self._model, data)
            self.position, self.velocity = data.qpos[joints].tolist(), data.qvel[joints].tolist()
            self.visited.append((*self.position, *self.velocity))


def _compile(arm: Arm) -> mujoco.MjModel:
    """MuJoCo's compiler refuses inertias that makers give to sensors, covers and dummy links.

    Its dynamics take any, so such a link is compiled with a stand-in and gets its own afterwards.
    """
    text, moving = arm.description.text, {link for body in arm.description.bodies for link in body}
    odd = {name: body for name, body in link_inertias(text).items() if not _is_ordinary(body)}
    robot = ElementTree.fromstring(text)
    for link in robot.findall("link"):
        if link.attrib["name"] in odd:
            link[:] = [ElementTree.fromstring(_STAND_IN)] * (link.attrib["name"] in moving)
    try:
        model = _compile_urdf(ElementTree.tostring(robot, encoding="unicode"), arm)
    except ValueError as error:
        cause = plain(" ".join(str(error).split()), 300)
        raise SettingsError(f"MuJoCo cannot simulate this URDF: {cause}") from None
    for name in odd.keys() & moving:
        _set_body(model, name, odd[name])
    return model


def _is_ordinary(body: Body) -> bool:
    least, middle, most = np.linalg.eigvalsh(body.inertia)
    return bool(min(body.mass, least) > _TINY and least + middle > most * (1 + 1e-6))


def _set_body(model: mujoco.MjModel, name: str, values: Body) -> None:
    moments, axes = np.linalg.eigh(values.inertia)
    body = model.body(name)
    body.mass, body.ipos, body.inertia = values.mass, values.center, moments
    mujoco.mju_mat2Quat(body.iquat, (axes * np.linalg.det(axes)).ravel())


def _compile_urdf(text: str, arm: Arm) -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_string(text)
    spec.compiler.fusestatic = False
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_RK4
    spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_LIMIT
    for body in spec.bodies[1:]:
        body.gravcomp = float(arm.settings.drives.gravity_compensation)
    carrier = spec.body(arm.settings.payload.frame or arm.description.links[0])
    carrier.add_body(  # Another stand-in.
        name=_PAYLOAD, mass=1, ipos=[1, 0, 0], iquat=[1, 1, 0, 0], inertia=[2, 3, 4],
        explicitinertial=True,
    )  # fmt: skip
    model = spec.compile()
    # MuJoCo's dry friction is soft. These values make it as hard as the step allows.
    model.dof_solref[:], model.dof_solimp[:, :2] = (2 * _STEP, 1.0), 0.9999
    return model
