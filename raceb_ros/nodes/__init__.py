"""The rclpy adapters: the only code that imports ROS. Private; run the executables."""
