import contextlib

import pytest


@pytest.fixture
def ros2_launch(tmp_path_factory):
    """``ros2_launch(file, *options, **arguments)`` gives a `support.ros2_launch.Launch`."""
    for module in ("launch_ros", "ros2launch"):
        pytest.importorskip(module, reason="needs a ROS distribution's `ros2 launch`")
    from support.ros2_launch import Launch

    with contextlib.ExitStack() as stack:

        def start(file, *options, **arguments):
            folder = tmp_path_factory.mktemp("launch")
            return stack.enter_context(Launch(folder, file, options, arguments))

        yield start
