"""The pip build: runs the CMake project and packs what it installs. colcon ignores this file."""

import configparser
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Command, Distribution, setup
from setuptools.errors import PlatformError

ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
NAME = MANIFEST.findtext("name")
INDEX = Path("share/ament_index/resource_index")
STAGED_PYTHON = "python"


def sourced_prefixes() -> list[Path]:
    """The prefixes of the sourced ROS distribution and its overlays. Empty without one."""
    entries = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    prefixes = [Path(entry) for entry in entries if entry]
    has_rclpy = any((prefix / INDEX / "packages/rclpy").exists() for prefix in prefixes)
    return prefixes if os.environ.get("ROS_DISTRO") and has_rclpy else []


def wheel_prefix() -> Path:
    """The prefix that holds the generator wheels. In an isolated build it is not ``sys.prefix``."""
    spec = importlib.util.find_spec("ament_package")
    for folder in Path(spec.origin).parents if spec else ():
        if (folder / INDEX / "packages/rosidl_default_generators").exists():
            return folder
    raise PlatformError(
        "The ROS message generators are missing. Source ROS, or build with pip's isolation on."
    )


def has_cmake() -> bool:
    """Whether a working CMake of version 3.20 or later is on the path."""
    try:
        banner = subprocess.check_output(["cmake", "--version"], stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return False
    return [int(part) for part in re.findall(rb"\d+", banner)[:2]] >= [3, 20]


def build_requirements() -> list[str]:
    """What the build needs from PyPI. The ROS wheels are never mixed with a sourced ROS."""
    if sourced_prefixes():
        # An isolated build cannot see the system's copies of what the generators import.
        requirements = ["catkin_pkg", "empy<4", "lark", "numpy", "PyYAML"]
    else:
        config = configparser.ConfigParser()
        config.read(ROOT / "setup.cfg", encoding="utf-8")
        requirements = config["options.extras_require"]["generators"].split()
    return requirements if has_cmake() else [*requirements, "cmake>=3.20"]


def cmake_environment() -> dict[str, str]:
    """The environment in which CMake finds ROS and the generators find their modules."""
    sourced = sourced_prefixes()
    search_path = os.pathsep.join(map(str, sourced or [wheel_prefix()]))
    # pip's isolation replaces the PYTHONPATH that sourcing ROS had set.
    site_packages = f"lib/python{sysconfig.get_python_version()}/site-packages"
    python_path = [os.environ.get("PYTHONPATH"), *(str(p / site_packages) for p in sourced)]
    return {
        "CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count() or 1),
        **os.environ,
        "AMENT_PREFIX_PATH": search_path,
        "CMAKE_PREFIX_PATH": search_path,
        "PYTHONPATH": os.pathsep.join(filter(None, python_path)),
    }


def run_cmake(build: Path, stage: Path) -> None:
    """Build the CMake project in ``build`` and install it into ``stage``."""
    headers = Path(sysconfig.get_path("include"))
    if not (headers / "Python.h").exists():
        raise PlatformError(f"Python.h is not in {headers}. Install python3-dev or its equivalent.")
    options = [
        "-DBUILD_TESTING=OFF",
        "-DCMAKE_BUILD_TYPE=Release",
        f"-DCMAKE_INSTALL_PREFIX={stage}",
        f"-DPYTHON_INSTALL_DIR={STAGED_PYTHON}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        "-DRACEB_WHEEL=ON",
    ]
    environment = cmake_environment()
    for arguments in (
        ["-S", ROOT, "-B", build, *options],
        ["--build", build],
        ["--install", build],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)


class InstallRosFiles(Command):
    """Adds the messages, the executables and share/ to a wheel, in place of ``install_data``."""

    description = "build the ROS messages and install the ROS prefix"
    user_options = ()

    def initialize_options(self) -> None:
        """Declare the two destinations: the prefix and its site-packages."""
        self.install_dir = None
        self.install_lib = None

    def finalize_options(self) -> None:
        """Take both destinations from the ``install`` command."""
        self.set_undefined_options(
            "install", ("install_data", "install_dir"), ("install_lib", "install_lib")
        )

    def run(self) -> None:
        """Build in a fresh folder, since a CMake cache would name a past build's environment."""
        with tempfile.TemporaryDirectory() as scratch:
            stage = Path(scratch, "stage")
            run_cmake(Path(scratch, "build"), stage)
            self._install_prefix(stage)
            self._install_modules(stage / STAGED_PYTHON / NAME)

    def _install_prefix(self, stage: Path) -> None:
        prefix = Path(self.install_dir)
        workspace_only = shutil.ignore_patterns("cmake", "environment", "local_setup.*", "*.dsv")
        for folder in ("lib", f"share/{NAME}", INDEX / "rosidl_interfaces"):
            shutil.copytree(
                stage / folder, prefix / folder, ignore=workspace_only, dirs_exist_ok=True
            )
        shutil.copytree(ROOT / "resource", prefix / INDEX / "packages", dirs_exist_ok=True)

    def _install_modules(self, generated: Path) -> None:
        editable = "editable_wheel" in self.distribution.commands
        package = Path(self.install_lib, f"_{NAME}_generated" if editable else NAME)
        sources = shutil.ignore_patterns("*.c", "__pycache__")
        shutil.copytree(generated, package, ignore=sources, dirs_exist_ok=True)
        if editable:
            shutil.copyfile(ROOT / "cmake/editable_finder.py", package / "__init__.py")
            package.with_suffix(".pth").write_text(f"import {package.name}\n", encoding="utf-8")


class RosDistribution(Distribution):
    """A distribution whose compiled code and data come from CMake."""

    def has_ext_modules(self) -> bool:
        """Tag the wheel for one Python version and platform."""
        return True

    def has_data_files(self) -> bool:
        """Make setuptools run ``install_data``."""
        return True

    has_data = has_data_files  # The name that an editable build asks for.


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license_expression=MANIFEST.findtext("license"),
    setup_requires=build_requirements(),
    data_files=[],
    distclass=RosDistribution,
    cmdclass={"install_data": InstallRosFiles},
)
