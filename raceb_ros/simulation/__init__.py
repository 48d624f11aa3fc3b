"""Simulated robots, and the closed loop without ROS. Private."""
