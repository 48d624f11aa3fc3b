"""What the visualizer shows, without ROS: shapes for RViz and curves for rqt_plot. Private."""
