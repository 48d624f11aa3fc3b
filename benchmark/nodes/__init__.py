"""The real nodes over DDS, against a bare rclpy relay."""
