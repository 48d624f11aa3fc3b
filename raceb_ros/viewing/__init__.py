"""What the visualizer shows, without ROS: shapes for RViz and curves for rqt_plot. Private."""

from raceb_ros.viewing.curves import plot_curves

__all__ = ["plot_curves"]
