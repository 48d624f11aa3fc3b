# An example for ros2_control's controller_manager, to go with robot.yaml and robot.launch.py.
# The /** lets it serve in any namespace.
/**/controller_manager:
  ros__parameters:
    update_rate: 500  # Hz. bounds.period must cover at least one cycle.
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    effort_controller:
      type: forward_command_controller/ForwardCommandController

# It obeys effort_controller/commands, and repeats the last command for as long as none follows.
/**/effort_controller:
  ros__parameters:
    joints: [hinge]  # The same names, in the same order, as in the settings file.
    interface_name: effort
