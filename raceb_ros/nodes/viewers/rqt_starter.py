"""A script for rqt's own Python: ``rqt_starter.py TOPIC,TOPIC... RQT [ARGUMENT...]``.

rqt_plot silently drops a curve whose topic its process has not discovered yet, and discovery can
take seconds. So this starts ROS, waits for the topics, and then runs rqt in the same process.
It imports nothing from raceb_ros, which that Python may lack. SIGTERM ends it.
"""

import runpy
import signal
import sys
import time


def _leave(*_: object) -> None:
    """Close the window from Qt's event loop, or exit if Qt has not started."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    widgets = sys.modules.get("python_qt_binding.QtWidgets")
    application = widgets.QApplication.instance() if widgets else None
    if application is None:
        sys.exit(0)
    sys.modules["python_qt_binding.QtCore"].QTimer.singleShot(0, application.closeAllWindows)


def _main() -> None:
    # rqt's own handler for Ctrl-C destroys its node even in the middle of loading a plot.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    signal.signal(signal.SIGTERM, _leave)
    del sys.path[0]  # This folder's modules must not hide any of rqt's.
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    topics, sys.argv = set(sys.argv[1].split(",")), sys.argv[2:]
    # rclpy's handler would shut ROS down under rqt's spinning thread, which then aborts.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("_rqt_starter", start_parameter_services=False)
    while missing := topics - {name for name, _ in node.get_topic_names_and_types()}:
        node.get_logger().info(
            f"waiting for the visualizer's {min(missing)}",
            throttle_duration_sec=5.0,
            skip_first=True,
        )
        time.sleep(0.1)
    runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    _main()
