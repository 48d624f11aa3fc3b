import re

import pytest

from raceb_ros.errors import SettingsError
from raceb_ros.nodes.plumbing.arguments import with_one_parameter_file
from raceb_ros.settings.parameter_file import read_parameter_file


def test_only_parameters_are_moved_and_they_stay_among_the_ros_arguments(tmp_path):
    file, qos = tmp_path / "all.yaml", "qos_overrides./command.publisher.depth:=1"
    given = ["node", "--ros-args", "-p", "a:=0", "-r", "x:=y", "--param", "n:b:=false", "-p", qos]
    expected = ["node", "--ros-args", "--params-file", str(file), "-r", "x:=y", "-p", qos, "--"]
    assert with_one_parameter_file([*given, "--"], file) == expected
    assert read_parameter_file(file) == {"/**": {"a": 0}, "/**/n": {"b": False}}


def test_arguments_without_parameters_are_unchanged(tmp_path):
    assert with_one_parameter_file(["node"], tmp_path / "all.yaml") == ["node"]


@pytest.mark.parametrize("rule", ["a:=[]", "a:=[1, 2", "a:=", "a:={b: 1}", "a:=0,5"])
def test_value_that_ros_cannot_take_is_refused_not_ignored(tmp_path, rule):
    with pytest.raises(SettingsError, match=re.escape(f"-p {rule}: ")):
        with_one_parameter_file(["node", "--ros-args", "-p", rule], tmp_path / "all.yaml")


def test_relative_urdf_is_taken_from_the_folder_of_its_parameter_file(tmp_path):
    given, file = tmp_path / "settings.yaml", tmp_path / "all.yaml"
    given.write_text("/**:\n  ros__parameters:\n    urdf: robot.urdf\n")
    (tmp_path / "robot.urdf").touch()
    arguments = ["node", "--ros-args", "--params-file", str(given)]
    with_one_parameter_file(arguments, file)
    assert read_parameter_file(file) == {"/**": {"urdf": str(tmp_path / "robot.urdf")}}
    with_one_parameter_file([*arguments, "-p", "urdf:=robot.urdf"], file)
    assert read_parameter_file(file) == {"/**": {"urdf": "robot.urdf"}}
