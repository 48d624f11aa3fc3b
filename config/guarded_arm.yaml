# An example for guard.launch.py: the arm of urdf/arm.urdf under ros2_control at 500 Hz.
# Copy it, replace every number with your robot's, and run `raceb check` on the copy.
/**:
  ros__parameters:
    model: arm
    urdf: package://raceb_ros/urdf/arm.urdf  # It also gives the limits.
    joints: [waist, shoulder, elbow, wrist]
    input_source: effort  # The guard reports the mean torque that it applied.
    payload: {frame: tool, mass_max: 2.0, radius: 0.05}
    friction: {viscous_max: 0.5, coulomb_max: 0.3}
    drives:
      rotor_inertia: [0.2, 0.2, 0.1, 0.05]
    bounds:
      disturbance: 0.1
      position_noise: 0.0001
      velocity_noise: 0.005
      period: 0.004  # Two cycles.
      delay: 0.007  # A command acts in the next cycle, and may take two more.
      stamp: 0.0005  # A stamp is the time of the update, and the measurement came before it.
      acceleration: 30.0  # Without it, stamps this coarse leave the estimator little to learn.
    filter:
      shadow: true  # Nothing is protected until you launch with shadow:=false.
