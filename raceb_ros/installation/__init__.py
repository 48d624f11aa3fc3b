"""Finding our installed files, ROS and other packages. Private."""
