"""Small arms with chosen collision shapes, and Coal's view of them."""

import numpy as np

from support.arms import arm  # isort: split

import pinocchio

from raceb_ros.geometry.meshes import coal
from raceb_ros.models.arm import Arm
from raceb_ros.settings import Settings

_INERTIAL = (
    '<inertial><mass value="1"/>'
    '<inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>'
)
TABLE = {"obstacles.table.shape": "plane"}


def words(numbers):
    return " ".join(map(repr, np.ravel(numbers).astype(float).tolist()))


def collision(shape, xyz=(0, 0, 0), rpy=(0, 0, 0)):
    origin = f'<origin xyz="{words(xyz)}" rpy="{words(rpy)}"/>'
    return f"<collision>{origin}<geometry>{shape}</geometry></collision>"


def ball(radius, xyz=(0, 0, 0)):
    return collision(f'<sphere radius="{radius}"/>', xyz)


def link(
    name, shapes, parent, xyz=(0, 0, 0), rpy=(0, 0, 0), axis=(0, 0, 1), kind="revolute", end=3
):
    """A link, and the joint that carries it, which is named ``to_<name>``."""
    return f"""<link name="{name}">{_INERTIAL}{shapes}</link>
      <joint name="to_{name}" type="{kind}"><parent link="{parent}"/><child link="{name}"/>
        <origin xyz="{words(xyz)}" rpy="{words(rpy)}"/><axis xyz="{words(axis)}"/>
        <limit lower="{-end}" upper="{end}" velocity="2" effort="200"/></joint>"""


def shaped_arm(links, moving, changes, base=""):
    """An arm with no payload, in which the links named in ``moving`` have the joints."""
    urdf = f'<robot name="shaped"><link name="base">{base}</link>{"".join(links)}</robot>'
    fixed = {"model": "arm", "urdf": urdf, "input_source": "command", "friction.viscous_max": 1}
    joints = [f"to_{name}" for name in moving]
    return Arm(Settings.from_mapping(fixed | {"joints": joints}).changed(changes))


def public_arm(name, changes=None):
    return Arm(arm(name).changed(TABLE | {"collision.self": True} | (changes or {})))


def write_mesh(path, triangles):
    """An OBJ file of separate triangles, and the shape that names it."""
    lines = [f"v {words(corner)}" for corner in np.reshape(triangles, (-1, 3))]
    lines += [f"f {3 * k + 1} {3 * k + 2} {3 * k + 3}" for k in range(len(lines) // 3)]
    path.write_text("\n".join(lines) + "\n")
    return f'<mesh filename="{path}"/>'


def distance(first, first_place, second, second_place):
    asked = coal().DistanceRequest(), coal().DistanceResult()
    return coal().distance(first, first_place, second, second_place, *asked)


def parts_distance(robot, pose, firsts, seconds):
    """Between two lists of `true_shapes`."""
    pinocchio.forwardKinematics(robot.tree, robot.data, np.asarray(pose, float)[robot.to_tree])
    frames = robot.data.oMi
    return min(
        distance(a.shape, frames[a.joint] * a.placement, b.shape, frames[b.joint] * b.placement)
        for a in firsts
        for b in seconds
    )
