from pathlib import Path
from xml.etree import ElementTree

import pytest

from raceb_ros.errors import RacebError
from raceb_ros.installation.ros_version import LEAST_RCLPY, require_version


@pytest.mark.parametrize("version", ["1.0.13", "3.3.17", "4.1.7", "7.1.3", "7.7.0", "8.0.0"])
def test_an_rclpy_without_the_events_executor_is_refused_in_one_line(version):
    with pytest.raises(RacebError, match=rf"^rclpy {version} is too old\..*Jazzy.*\.$"):
        require_version(version)


@pytest.mark.parametrize("version", ["7.1.4", "7.1.10", "9.0.0", "9.1.2.post1", "10.0.0", "dev"])
def test_a_later_or_unknown_rclpy_is_taken(version):
    require_version(version)


def test_package_xml_asks_for_the_same_version():
    package = ElementTree.parse(Path(__file__).parents[1] / "package.xml")
    assert package.find("*[.='rclpy']").get("version_gte") == LEAST_RCLPY
