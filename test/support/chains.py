"""Arms simple enough that the bounds are nearly attained, and the theory's geometry in full."""

import math

import numpy as np

from support.arms import arm, random_arm  # isort: split

from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import Body, body_of, parameters_of
from raceb_ros.settings import Settings

SLIDE, LIFT = ("prismatic", "1 0 0", 0), ("prismatic", "0 0 1", 0)
SWING, TURN, ELBOW = ("revolute", "0 1 0", 0), ("revolute", "0 0 1", 0), ("revolute", "0 0 1", 1)
UP, H = -math.pi / 2, 0.002


def chain(joints, changes, inertia=0):
    """Masses of 1 kg, each 1 m along x from its joint. Nothing is uncertain by default."""
    parts = [
        f"""<joint name="j{i}" type="{kind}"><parent link="l{i}"/><child link="l{i + 1}"/>
          <origin xyz="{at} 0 0"/><axis xyz="{axis}"/>
          <limit lower="-3" upper="3" velocity="5" effort="1000"/></joint>
        <link name="l{i + 1}"><inertial><origin xyz="1 0 0"/><mass value="1"/>
          <inertia ixx="{inertia}" iyy="{inertia}" izz="{inertia}" ixy="0" ixz="0" iyz="0"/>
        </inertial></link>"""
        for i, (kind, axis, at) in enumerate(joints)
    ]
    exact = dict.fromkeys(["disturbance", "position_noise", "velocity_noise", "delay"], 0)
    settings = {
        "model": "arm",
        "urdf": f'<robot name="chain"><link name="l0"/>{"".join(parts)}</robot>',
        "joints": [f"j{i}" for i in range(len(joints))],
        "input_source": "command",
        "limits.effort": 1,
        "payload": {"frame": f"l{len(joints)}", "mass_max": 1e-9},
        "bounds": exact | {"period": H, "stamp": 1e-12},
    }
    return Arm(Settings.from_mapping(settings).changed(changes))


def truth(model, point):
    """The heaviest θ, with its mass at ``point``, and its q̈(q, q̇, u)."""
    mass, unknowns = model.settings.payload.mass_max, model.unknowns
    theta = unknowns.prior.upper.copy()
    payload = parameters_of(Body(mass, np.array(point, float), np.zeros((3, 3))))
    theta[unknowns.columns < 10] = payload[unknowns.columns[unknowns.columns < 10]]
    loaded, (_, viscous, coulomb) = LoadedArm(model, body_of(payload)), unknowns.split(theta)

    def acceleration(q, v, u):
        inertia, bias = loaded.at(q, v)
        return np.linalg.solve(inertia, u - bias - viscous * v - coulomb * np.sign(v))

    return theta, acceleration


def flow(acceleration, state, torque, time):
    """One Runge-Kutta step."""

    def rate(x):
        return np.array([x[1], acceleration(*x, torque)])

    a = rate(state)
    b = rate(state + time / 2 * a)
    c = rate(state + time / 2 * b)
    return state + time / 6 * (a + 2 * b + 2 * c + rate(state + time * c))


def geometry(model, q, mass, delta):
    """L and K over the tube ±δ, and the dual norm."""
    jacobian, inertia, count = model.jacobian(q), model.inertia(q), len(q)
    linear, angular = np.linalg.norm(jacobian.reshape(2, 3, -1), axis=1)
    reach = linear + model.settings.payload.radius * angular
    lever = np.sqrt(inertia.diagonal() - model.rotor_inertia + mass * reach**2)
    lever += model.revolute * (lever @ delta) / (1 - model.revolute @ delta)
    curvature = np.zeros((count, count))
    for inner, outer in np.argwhere(model.carries * model.revolute[:, None]):
        curvature[inner, outer] = curvature[outer, inner] = lever[outer]
    return lever, curvature, lambda t: np.sqrt(t @ np.abs(np.linalg.inv(inertia)) @ t)


def with_every_term(seed):
    bounds = {"position_noise": 1e-3, "velocity_noise": 0.02, "disturbance": 0.1, "stamp": 5e-5}
    friction = {"viscous": 0.2, "viscous_max": 0.5, "coulomb": 0.1, "coulomb_max": 0.2}
    changes = {"bounds": bounds, "friction": friction, "payload.radius": 0.1, "limits.effort": 20}
    return Arm(arm("ours", changes) if seed == 0 else random_arm(seed, changes))


def proves(stages, position, velocity, earlier, command):
    """Whether a command is proven at a state, while an earlier one is in flight."""
    stages.start_at(np.array(position, float), np.array(velocity, float))
    for now, torque in ((1.0, earlier), (2.0, earlier), (3.0, command)):
        stages.pose(now, math.inf)
        proven, _ = stages.judge(np.array(torque, float))
    return proven


def edge(holds):
    """The greatest share for which something holds."""
    low, high = 0.0, 1.01
    assert holds(low)
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
