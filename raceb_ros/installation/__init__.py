"""Finding our installed files, and a ROS that can run the nodes. Private."""
