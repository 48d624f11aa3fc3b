"""What makers put in a URDF: xacro arguments, mimic joints, soft limits and odd inertias."""

import re

import numpy as np
import pytest
import yaml

from support.arms import arm, true_acceleration  # isort: split

from raceb_ros.errors import SettingsError
from raceb_ros.installation.share import share_path
from raceb_ros.models.arm.dynamics import LoadedArm
from raceb_ros.models.arm.unknowns import Body
from raceb_ros.models.loading import load_robot
from raceb_ros.models.urdf.warnings import urdf_warnings
from raceb_ros.safety.checking.check import assess
from raceb_ros.simulation.scenario import from_settings, inner_pose
from support.robots import pendulum

URDF = share_path("urdf", "arm.urdf").read_text(encoding="utf-8")
POSE = np.array([0.1, 0.2, 0.3, 0.4])
LIMIT = '<limit lower="-2.5" upper="2.5" velocity="2.5" effort="30"/>'
SOFT = '<safety_controller soft_lower_limit="-1" soft_upper_limit="2" k_velocity="9"/>'


def part(name, parent="hand", kind="fixed", extra="", mass=0.01, moments=(1e-5, 1e-5, 1e-5)):
    x, y, z = moments
    return f"""<link name="{name}"><inertial><origin xyz="0.02 0 0.01" rpy="0.3 0.2 0"/>
      <mass value="{mass}"/><inertia ixx="{x}" iyy="{y}" izz="{z}" ixy="0" ixz="0" iyz="0"/>
      </inertial></link><joint name="to_{name}" type="{kind}"><parent link="{parent}"/>
      <child link="{name}"/><origin xyz="0 0.1 0" rpy="0.5 0 1"/><axis xyz="0 1 0"/>{LIMIT}{extra}
      </joint>"""


def with_parts(*parts):
    return arm("ours", {"urdf": URDF.replace("</robot>", "".join(parts) + "</robot>")})


def warnings_of(settings):
    model, _, settings = load_robot(settings)
    return urdf_warnings(model.description, settings)


def test_arguments_reach_xacro_and_a_missing_or_misspelt_one_is_named(tmp_path):
    path = tmp_path / "arm.urdf.xacro"
    path.write_text(URDF.replace('effort="30"', 'effort="$(arg strength)"', 1), encoding="utf-8")
    settings = arm("ours", {"urdf": str(path), "urdf_arguments": ["strength:=21", "colour:="]})
    assert load_robot(settings).settings.limits.effort[0] == 21
    assert warnings_of(settings) == ['urdf_arguments sets "colour", which the URDF does not use.']
    with pytest.raises(SettingsError, match=r"strength\. Give it in urdf_arguments"):
        load_robot(settings.changed({"urdf_arguments": []}))


@pytest.mark.parametrize("arguments", [["a=1"], [":=1"], ["a:=1 b:=2"], ["a:=1", "a:=2"], [1]])
def test_malformed_arguments_are_refused(arguments):
    with pytest.raises(SettingsError, match="urdf_arguments"):
        arm("ours", {"urdf_arguments": arguments})


def test_mimic_that_would_move_mass_is_refused_by_name_through_a_chain_too():
    direct = part("rod", kind="revolute", extra='<mimic joint="elbow" multiplier="-1"/>')
    with pytest.raises(SettingsError, match='joint "to_rod" mimics "elbow"'):
        load_robot(with_parts(direct))
    needle = part("needle", kind="revolute", extra='<mimic joint="elbow"/>', mass=0)
    assert "moves no mass" in load_robot(with_parts(needle)).model.description.notes[0]
    with pytest.raises(SettingsError, match='joint "to_rod" mimics "elbow"'):
        load_robot(with_parts(needle, direct.replace('"elbow"', '"to_needle"')))
    with pytest.raises(SettingsError, match=r'joint "waist" mimics "elbow".*remove its <mimic>'):
        load_robot(arm("ours", {"urdf": URDF.replace(LIMIT, LIMIT + '<mimic joint="elbow"/>')}))


@pytest.mark.parametrize("kind", ["revolute", "prismatic"])
def test_mimic_of_a_locked_joint_is_locked_at_its_offset(kind):
    mimic, left = '<mimic joint="to_left" offset="0.3"/>', part("left", kind=kind)
    locked = load_robot(with_parts(left, part("right", kind=kind, extra=mimic, mass=1))).model
    assert "locked at 0.3" in locked.description.notes[0]
    given = {"model": "arm", "joints": [*arm().joints, "to_right"], "friction.viscous_max": 1}
    given["urdf"] = with_parts(left, part("right", kind=kind, mass=1)).urdf
    free = load_robot(type(arm()).from_mapping(given)).model
    assert locked.gravity(POSE)[0] == pytest.approx(free.gravity(np.append(POSE, 0.3))[0][:4])


def test_check_names_soft_limits_and_the_settings_that_keep_them():
    finger = part("finger", kind="prismatic", extra='<mimic joint="thumb"/>')
    settings = arm("ours", {"urdf": with_parts(finger).urdf.replace(LIMIT, LIMIT + SOFT, 1)})
    found = assess(settings)
    assert any("to_finger" in line for line in found.notes)
    (warning,) = (line for line in found.warnings if "<safety_controller>" in line)
    assert "waist -1 to 2" in warning
    mend = {name: yaml.safe_load(ends) for name, ends in re.findall(r"(\S+) = (\[.*?\])", warning)}
    assert mend["limits.position_min"] == [-1, -1.5, -2.2, -1.8]
    assert not warnings_of(settings.changed(mend))


@pytest.mark.parametrize("parent", ["world", "hand"])
@pytest.mark.parametrize(
    ("mass", "moments"),
    [(0.01, (1e-6, 1e-6, 1e-5)), (0.2, (0, 0, 0)), (0, (0, 0, 0)), (0.01, (-1e-6, 1e-6, 1e-6))],
)
def test_fixed_link_with_an_odd_inertia_is_simulated_as_it_is_given(parent, mass, moments):
    settings = with_parts(part("badge", parent, mass=mass, moments=moments))
    model = load_robot(settings).model
    plant = from_settings(settings.changed({"sim.theta": [0.0] * len(model.names)})).plant
    bare, torque = LoadedArm(model, Body(0.0, np.zeros(3), np.zeros((3, 3)))), np.ones(4)
    inertia, bias = bare.at(POSE, POSE)
    expected = np.linalg.solve(inertia, torque - bias)
    assert true_acceleration(plant, POSE, POSE, torque) == pytest.approx(expected, rel=1e-7)


def test_impossible_inertia_names_its_own_link():
    with pytest.raises(
        SettingsError, match='link "camera" that joint "wrist" moves has an inertia'
    ):
        load_robot(with_parts(part("cover"), part("camera", moments=(0.001, 0.001, 1))))


@pytest.mark.parametrize(
    ("low", "high", "start"),
    [(-1, 2, 0), (-3, -0.15, -1.575), (0, 2, 1), (-np.inf, np.inf, 0), (1, np.inf, 1 + np.pi / 2)],
)
def test_inner_pose_is_zero_unless_that_is_outside_or_at_a_limit(low, high, start):
    settings = pendulum({"limits.position_min": low, "limits.position_max": high})
    assert inner_pose(settings) == pytest.approx([start])
