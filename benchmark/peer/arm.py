"""The peer's filter for an arm, with two sources of rigid-body dynamics."""

import tempfile
import warnings
from pathlib import Path
from xml.etree.ElementTree import SubElement, fromstring, tostring

import jax.numpy as jnp
import numpy as np
from jax import Array

from benchmark.peer.limits import JointLimits, Step, compile_step
from benchmark.true_arm import TrueArm
from raceb_ros.numerics.arrays import Vector

with warnings.catch_warnings():
    # frax advises a JAX that is too old for elastiqp.
    warnings.filterwarnings("ignore", r"\[frax\]")
    import frax


def frax_robot(arm: TrueArm) -> frax.Robot:
    """The arm with its payload."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arm.urdf")
        path.write_text(_with_payload(arm), encoding="utf-8")
        return frax.Robot(str(path), joint_ordering=list(arm.settings.joints))


def frax_step(arm: TrueArm) -> Step:
    """Everything in JAX, with frax, the dynamics library of cbfpy's author."""
    count, rotors = len(arm.settings.joints), np.diag(arm.settings.drives.rotor_inertia)
    robot = frax_robot(arm)

    def terms(packed: Array) -> tuple[Array, Array]:
        position, velocity = packed[:count], packed[count : 2 * count]
        mobility = robot.mass_matrix_inverse(robot.mass_matrix(position) + rotors)
        return _with_friction(arm, velocity, mobility, robot.nonlinear_bias(position, velocity))

    return compile_step(JointLimits(arm.settings), terms)


def pinocchio_step(arm: TrueArm, problem: JointLimits | None = None) -> Step:
    """Pinocchio computes the dynamics, as it does for our filter, and JAX does the rest."""
    count = len(arm.settings.joints)

    def terms(packed: Array) -> tuple[Array, Array]:
        bias, mobility = packed[3 * count : 4 * count], packed[4 * count :].reshape(count, count)
        return _with_friction(arm, packed[count : 2 * count], mobility, bias)

    rest = compile_step(problem or JointLimits(arm.settings), terms)

    def step(packed: Vector) -> Vector:
        mobility, bias = arm.terms(packed[:count], packed[count : 2 * count])
        return rest(np.concatenate((packed, bias, mobility.ravel("K"))))

    return step


def _with_friction(
    arm: TrueArm, velocity: Array, mobility: Array, bias: Array
) -> tuple[Array, Array]:
    return -mobility @ (bias + arm.viscous * velocity + arm.coulomb * jnp.sign(velocity)), mobility


def _with_payload(arm: TrueArm) -> str:
    """The URDF with the payload as one more link."""
    robot, (mass, center, inertia) = fromstring(arm.urdf), arm.payload
    if mass > 0:
        inertial = SubElement(SubElement(robot, "link", name="payload"), "inertial")
        SubElement(inertial, "origin", xyz=" ".join(map(str, center)), rpy="0 0 0")
        SubElement(inertial, "mass", value=str(mass))
        entries = zip(*np.triu_indices(3), strict=True)
        moments = {f"i{'xyz'[i]}{'xyz'[j]}": str(inertia[i, j]) for i, j in entries}
        SubElement(inertial, "inertia", moments)
        joint = SubElement(robot, "joint", name="grip", type="fixed")
        SubElement(joint, "parent", link=arm.settings.payload.frame)
        SubElement(joint, "child", link="payload")
    return tostring(robot, encoding="unicode")
