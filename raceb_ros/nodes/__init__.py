"""The only code that imports ROS. `safety_filter` and `estimator` run on a robot. Private."""
