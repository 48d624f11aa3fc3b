# ros2_control's side of guard.launch.py, for the arm of guarded_arm.yaml. The launch file loads the
# guard itself. The /** lets this serve in any namespace.
/**/controller_manager:
  ros__parameters:
    update_rate: 500  # Hz
    # With it on, ros2_control may change a torque after the filter has certified it.
    enforce_command_limits: false
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    arm_controller:
      type: joint_trajectory_controller/JointTrajectoryController

/**/arm_controller:
  ros__parameters:
    joints: [waist, shoulder, elbow, wrist]
    # The one line that sends its torques through the filter.
    command_joints: [guard/waist, guard/shoulder, guard/elbow, guard/wrist]
    command_interfaces: [effort]
    state_interfaces: [position, velocity]
    # The filter adds up to bounds.delay to this loop. The clamps keep the integrals from winding up
    # while the arm is held back.
    gains:
      waist: {p: 200.0, d: 12.0, i: 400.0, i_clamp_min: -3.0, i_clamp_max: 3.0}
      shoulder: {p: 400.0, d: 20.0, i: 1600.0, i_clamp_min: -25.0, i_clamp_max: 25.0}
      elbow: {p: 200.0, d: 8.0, i: 800.0, i_clamp_min: -12.0, i_clamp_max: 12.0}
      wrist: {p: 60.0, d: 2.5, i: 240.0, i_clamp_min: -4.0, i_clamp_max: 4.0}
    # An arm that is held this far off its path aborts the goal, and does not chase it afterwards.
    constraints:
      waist: {trajectory: 0.2}
      shoulder: {trajectory: 0.2}
      elbow: {trajectory: 0.2}
      wrist: {trajectory: 0.2}
