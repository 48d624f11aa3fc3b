"""A shape that cannot be covered is named in one line."""

import pytest

from support.shaped import TABLE, ball, collision, link, shaped_arm, write_mesh  # isort: split

from raceb_ros.errors import SettingsError
from raceb_ros.geometry.surroundings import surroundings


def one_link(shapes, changes=TABLE):
    return shaped_arm([link("boom", shapes, "base")], ["boom"], changes)


def refusal(shapes, changes=TABLE):
    with pytest.raises(SettingsError) as caught:
        surroundings(one_link(shapes, changes))
    assert str(caught.value).isprintable()
    return str(caught.value)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ('<mesh filename="lost.stl"/>', "lost.stl is not found"),
        ('<mesh filename="package://lost_robot/a.stl"/>', 'package "lost_robot"'),
        ("<mesh/>", "has no filename"),
        ('<mesh filename="a.stl" scale="1 0 1"/>', "a.stl has a scale of zero"),
        ('<mesh filename="a.stl" scale="2"/>', "scale"),
        ('<cone radius="1"/>', "<cone> is not one of mesh, box, cylinder, sphere"),
        ("", "exactly one shape"),
        ('<box size="1 1"/>', "size"),
        ('<box size="1 -1 1"/>', 'size = "1 -1 1"'),
        ("<box/>", "size"),
        ('<sphere radius="nan"/>', "radius"),
        ('<cylinder radius="0.1"/>', "length"),
        ('<cylinder radius="0.1" length="300"/>', 'length = "300"'),
    ],
)
def test_a_wrong_shape_is_named_with_its_link(shape, words):
    line = refusal(collision(shape))
    assert words in line
    assert '"boom"' in line


@pytest.mark.parametrize("name", ["junk.stl", "junk.dae", "junk.obj", "junk.txt"])
@pytest.mark.parametrize("content", [b"", b"version https://git-lfs.github.com/spec/v1\n"])
def test_an_unreadable_mesh_is_named(name, content, tmp_path, capfd):
    (tmp_path / name).write_bytes(content)
    assert name in refusal(collision(f'<mesh filename="{tmp_path / name}"/>'))
    assert capfd.readouterr() == ("", "")


def test_a_mesh_in_millimetres_is_told_its_scale(tmp_path):
    shape = write_mesh(tmp_path / "big.obj", [[0, 0, 0], [400, 0, 0], [0, 80, 0]])
    assert 'scale="0.001 0.001 0.001"' in refusal(collision(shape))


def test_an_arm_with_no_shape_is_refused():
    assert "no link that moves has a <collision>" in refusal("")


def test_an_unknown_link_to_ignore_is_named():
    line = refusal(ball(0.1), TABLE | {"obstacles.table.ignore": ["bom"]})
    assert 'obstacles.table.ignore names "bom"' in line
    assert "boom" in line


@pytest.mark.parametrize(
    "shape", ['<box size="0 0 0"/>', '<sphere radius="0"/>', '<box size="0.5 0 0"/>']
)
def test_a_shape_with_no_volume_is_covered(shape):
    assert len(surroundings(one_link(collision(shape))).cover.radii)


def test_settings_without_obstacles_need_no_meshes():
    around = surroundings(one_link(collision('<mesh filename="lost.stl"/>'), {}))
    assert (len(around.cover.radii), len(around.pairs), around.solids) == (0, 0, ())
