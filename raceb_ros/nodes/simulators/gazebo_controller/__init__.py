"""The controller that gazebo.launch.py starts. Private."""
