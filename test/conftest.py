"""Confines the whole test run, and every process that it starts, so no real robot can hear it."""

import contextlib
import os
import socket
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

from raceb_ros.installation.share import share_path
from raceb_ros.safety import SafetyFilter
from raceb_ros.settings import load_settings
from raceb_ros.simulation.processes import isolated_environment

pytest.register_assert_rewrite("support")
# For benchmark/. It comes last, so that the checkout cannot hide an installed raceb_ros.
sys.path.append(str(Path(__file__).parents[1]))


def _claim_domain(stack):
    """A ROS domain that no other test process on this machine holds, xdist workers included."""
    for domain in map(str, range(101, 0, -1)):
        if domain != os.environ.get("ROS_DOMAIN_ID"):
            claim = stack.enter_context(socket.socket(socket.AF_UNIX))
            with contextlib.suppress(OSError):
                claim.bind(f"\0raceb_ros_test_domain_{domain}")  # A lock that dies with us.
                return domain
    raise pytest.UsageError("every ROS domain is held by another test run")


def pytest_configure(config):
    stack = contextlib.ExitStack()
    config.add_cleanup(stack.close)
    logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="raceb_ros_logs_")))
    environment = isolated_environment(logs) | {
        "ROS_DOMAIN_ID": _claim_domain(stack),
        "ROS_PYTHON_CHECK_FIELDS": "1",  # Without it, an int in a float field aborts in C.
    }
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


@pytest.fixture(scope="session", autouse=True)
def _compiled_arm(request):
    """Compile the arm's filter first, so that no test waits for a node that is doing so."""
    if find_spec("pinocchio") and any("arm" in item.nodeid for item in request.session.items):
        SafetyFilter(load_settings(share_path("config", "arm.yaml")))


@pytest.fixture
def make_probe(tmp_path_factory):
    """``make_probe(settings, *executables)`` gives a `support.ros.Probe` for this test."""
    from support.ros import Probe

    with contextlib.ExitStack() as stack:

        def make(settings, *executables, sim_time=False):
            probe = stack.enter_context(Probe(settings, tmp_path_factory.mktemp("ros"), sim_time))
            for name in executables:
                probe.start(name)
            return probe

        yield make
