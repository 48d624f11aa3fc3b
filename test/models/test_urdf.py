import math
import subprocess
import sys

import numpy as np
import pytest

from support.arms import arm  # isort: split

from raceb_ros.errors import SettingsError
from raceb_ros.installation.share import share_path
from raceb_ros.models.loading import load_robot
from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import format_parameters

URDF = share_path("urdf", "arm.urdf").read_text(encoding="utf-8")
WAIST_LIMIT = '<limit lower="-2.5" upper="2.5" velocity="2.5" effort="30"/>'
HAND = URDF[URDF.index('<link name="hand">') : URDF.index('<joint name="tool_mount"')]
POSE = np.array([0.1, 0.2, 0.3, 0.4])


def inertia(changes):
    return load_robot(arm("ours", changes)).model.inertia(POSE)


def edited(old, new):
    assert old in URDF
    return {"urdf": URDF.replace(old, new, 1)}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"urdf": ""}, "urdf is not set"),
        ({"urdf": "nowhere.urdf"}, "nowhere.urdf cannot be read"),
        ({"urdf": "package://nowhere/arm.urdf"}, 'package "nowhere"'),
        ({"urdf": "robot_description"}, "only in a node"),
        ({"urdf": URDF[:900]}, "is not XML"),
        ({"urdf": "<sdf/>"}, "no <robot>"),
        ({"joints": ["waist", "shoulder", "elbow", "knee"]}, 'no joint "knee". It has: waist'),
        ({"joints": ["waist", "shoulder", "elbow", "tool_mount"]}, '"tool_mount" is "fixed"'),
        ({"payload.frame": "paw"}, '"paw" is not a link'),
        ({"payload.frame": ""}, "payload.frame"),
        (edited('"tool_mount" type="fixed"', '"tool_mount" type="floating"'), "must be fixed"),
        (edited(WAIST_LIMIT, ""), '"waist" has no position limit'),
        (edited('effort="60"', 'effort="0"'), '"shoulder" has no effort limit'),
        (edited('velocity="3" ', ""), '"elbow" has no velocity limit'),
        (edited('lower="-2.5"', 'lower="3"'), "lower above upper"),
        (edited(HAND, '<link name="hand"/>'), '"wrist" moves has no inertia'),
        (edited('<mass value="2.0"/>', '<mass value="nan"/>'), '"column" needs 1 finite'),
        (edited('<mass value="2.0"/>', '<mass value="-2"/>'), "negative mass"),
        (edited('izz="0.0025"', 'izz="1"'), "no body can have"),
        (edited('<axis xyz="0 0 1"/>', '<axis xyz="0 0 0"/>'), "length zero"),
        (edited('xyz="0 0 0.2"', 'xyz="0 0"'), "needs 3 finite"),
        (edited('<parent link="column"/>', '<parent link="mast"/>'), "does not exist"),
        (edited('<parent link="column"/>', '<parent link="hand"/>'), "not joined"),
        (edited('<child link="tool"/>', '<child link="hand"/>'), "two parents"),
        (edited('<link name="tool"/>', '<link name="hand"/>'), "name of another"),
        ({"limits.position_min": 1.6}, '"shoulder"'),
        ({"method": "paper"}, "needs method: certified"),
        ({"prior": {"lower": [0], "upper": [1]}}, "prior is not for model arm"),
        ({"drives.gravity_compensation": True, "input_source": "effort"}, "input_source: command"),
        ({"payload.mass_max": 0, "friction": {"viscous_max": 0, "coulomb_max": 0}}, "nothing to"),
        ({"model": "joint"}, "urdf is only for model arm"),
    ],
)
def test_mistake_is_one_line_that_names_it(changes, cause, capfd):
    with pytest.raises(SettingsError, match=cause) as caught:
        load_robot(arm("ours", changes))
    assert "\n" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


def test_limits_default_to_the_urdf_and_can_only_be_tightened():
    limits = load_robot(arm("ours", {"limits": {"position_max": 2, "effort": 40}})).settings.limits
    assert limits.position_min == (-2.5, -1.5, -2.2, -1.8)
    assert limits.position_max == (2, 1.5, 2, 1.8)
    assert limits.effort == (30, 40, 30, 12)
    assert limits.effort_min == (-30, -40, -30, -12)


def test_settings_supply_a_missing_limit_and_a_continuous_joint_needs_none():
    changes = edited(WAIST_LIMIT, "")
    changes["urdf"] = changes["urdf"].replace('type="revolute"', 'type="continuous"', 1)
    limits = load_robot(
        arm("ours", changes | {"limits": {"velocity": 2, "effort": 9}})
    ).settings.limits
    assert (limits.position_min[0], limits.position_max[0]) == (-math.inf, math.inf)
    assert (limits.velocity[0], limits.effort[0]) == (2, 9)


def test_unlisted_joints_are_locked_at_zero_and_order_follows_the_settings():
    whole = arm().to_mapping()
    short = {
        name: value for name, value in whole.items() if name.startswith(("model", "urdf", "pay"))
    }
    part = load_robot(type(arm()).from_mapping(short | {"joints": ["elbow", "waist"]})).model
    full = load_robot(arm("ours", {"drives.rotor_inertia": 0})).model
    expected = full.inertia(np.array([0.1, 0.0, 0.3, 0.0]))[np.ix_([2, 0], [2, 0])]
    assert part.inertia(np.array([0.3, 0.1])) == pytest.approx(expected)


def test_every_source_gives_the_same_arm_and_meshes_need_not_exist(tmp_path, monkeypatch):
    folder = tmp_path / "share" / "my_robot"
    folder.mkdir(parents=True)
    mesh = '<mesh filename="package://nowhere/hand.stl"/>'
    text = URDF.replace('<cylinder radius="0.025" length="0.08"/>', mesh)
    (folder / "arm.urdf").write_text(text, encoding="utf-8")
    macros = '<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    text = text.replace('<robot name="arm">', macros + '<xacro:property name="m" value="1"/>')
    (folder / "arm.xacro").write_text(text.replace('"2.0"', '"${2*m}"'), encoding="utf-8")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    given = {"model": "arm", "urdf": "arm.urdf", "joints": ["waist"], "friction.viscous_max": 1}
    (folder / "settings.yaml").write_text(format_parameters({"/**": given}), encoding="utf-8")
    beside = load_settings(folder / "settings.yaml").urdf
    for source in (URDF, beside, "package://my_robot/arm.urdf", "package://my_robot/arm.xacro"):
        assert inertia({"urdf": source}) == pytest.approx(inertia({}), rel=1e-12)


def test_broken_xacro_is_one_line(tmp_path, capfd):
    path = tmp_path / "arm.xacro"
    path.write_text(URDF.replace('"2.0"', '"${mass}"'), encoding="utf-8")
    with pytest.raises(SettingsError, match=r"^[^\n]*xacro failed[^\n]*mass[^\n]*$"):
        inertia({"urdf": str(path)})
    assert capfd.readouterr() == ("", "")


def test_missing_extra_is_one_line_with_the_command():
    program = (
        "import sys; sys.modules['pinocchio'] = None; from raceb_ros.cli.main import main; "
        f"sys.exit(main(['check', {str(share_path('config', 'arm.yaml'))!r}]))"
    )
    result = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=False, cwd="/"
    )
    assert result.returncode == 2
    assert result.stderr.count("\n") == 1
    assert 'pip install ".[arm]"' in result.stderr
