"""The installed prefix is complete, whether colcon, a wheel or an editable install made it."""

import configparser
import os
import subprocess
import sys
from pathlib import Path

import pytest

from raceb_ros.errors import RacebError
from raceb_ros.installation.share import executable_path, share_path

SOURCE = Path(__file__).parents[1]
MESSAGES = sorted(path.stem for path in SOURCE.glob("msg/*.msg"))
DATA_FOLDERS = ("config", "launch", "rviz", "urdf", "worlds")


def executables():
    config = configparser.ConfigParser()
    config.read(SOURCE / "setup.cfg", encoding="utf-8")
    lines = "\n".join(config["options.entry_points"].values()).splitlines()
    return [line.split(" = ")[0] for line in lines if line]


def run_python(code, folder):
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr


@pytest.fixture
def prefix():
    return executable_path("raceb").parents[2]


@pytest.mark.parametrize("name", MESSAGES)
def test_message_survives_the_middleware_type_support(name):
    serialization = pytest.importorskip("rclpy.serialization")
    import raceb_ros.msg

    kind = getattr(raceb_ros.msg, name)
    message = kind()
    message.header.frame_id = "base"
    data = serialization.serialize_message(message)
    assert serialization.deserialize_message(data, kind) == message


@pytest.mark.parametrize("name", executables())
def test_executable_runs_without_an_activated_environment(name, tmp_path):
    pytest.importorskip("rclpy")
    file = tmp_path / "two words.yaml"
    arguments = ["check", file] if name == "raceb" else ["--ros-args", "--params-file", file]
    paths = ("AMENT_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH")
    result = subprocess.run(
        [executable_path(name), *arguments],
        env={"PATH": os.defpath} | {key: os.environ[key] for key in paths if key in os.environ},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 2, result.stderr
    assert "two words.yaml" in result.stderr


def test_unknown_executable_is_named():
    with pytest.raises(RacebError, match='"no_such_node"'):
        executable_path("no_such_node")


def test_ament_index_finds_the_package_and_its_messages(prefix, monkeypatch):
    index = pytest.importorskip("ament_index_python")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix))
    share = Path(index.get_package_share_directory("raceb_ros"))
    interfaces, _ = index.get_resource("rosidl_interfaces", "raceb_ros")
    assert (share / "package.xml").is_file()
    for name in MESSAGES:
        assert f"msg/{name}.msg" in interfaces.splitlines()
        assert (share / "msg" / f"{name}.msg").is_file()


def test_share_path_reaches_every_data_file():
    assert share_path("package.xml").is_file()
    for folder in DATA_FOLDERS:
        for path in (SOURCE / folder).rglob("*"):
            if path.is_file() and path.suffix != ".pyc":
                assert share_path(*path.relative_to(SOURCE).parts).read_bytes() == path.read_bytes()


def test_finding_files_does_not_import_ros(tmp_path):
    run_python(
        "import sys\n"
        "from raceb_ros.installation.share import executable_path, share_path\n"
        "share_path('config'), executable_path('raceb')\n"
        "assert not {'ament_index_python', 'raceb_ros.msg', 'rclpy'} & set(sys.modules)\n",
        tmp_path,
    )


def test_checkout_does_not_hide_the_messages_of_an_editable_install():
    pytest.importorskip("_raceb_ros_generated", reason="not an editable install")
    pytest.importorskip("std_msgs")
    run_python("import raceb_ros.msg", SOURCE)


def test_top_level_init_stays_empty_because_rosidl_writes_its_own():
    assert not (SOURCE / "raceb_ros" / "__init__.py").read_text()
