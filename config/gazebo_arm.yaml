# The arm of worlds/arm.sdf, whose step h is 1 ms. It does safe work, and is then pushed at its
# limits with full torque.
/**:
  ros__parameters:
    model: arm
    urdf: package://raceb_ros/urdf/arm.urdf  # It also gives the limits.
    joints: [waist, shoulder, elbow, wrist]
    input_source: command  # Gazebo reports an effort of zero.
    payload:
      frame: tool
      mass_max: 2.0
      radius: 0.05
    friction:
      viscous_max: 0.5
    drives:
      rotor_inertia: [0.2, 0.2, 0.1, 0.05]
    limits:
      # Each joint's torque has its own topic, so one may change a step before another. With a rate,
      # the proof lets each joint lag by itself. This one crosses any range within a step.
      effort_rate: 120000.0
    bounds:
      # Gazebo's states are exact, but its semi-implicit Euler step is not. Take as the true motion
      # the one whose velocity is linear between the states. Gazebo's position leads it by h·v/2.
      position_noise: [0.00125, 0.00125, 0.0015, 0.0015]
      velocity_noise: 0.000001
      # A step keeps the inertia, gravity, friction and Coriolis torque of its start. This is the
      # most that they change along that motion, with every speed and torque at its limit.
      disturbance: [0.85, 0.95, 0.55, 0.32]
      period: 0.005
      delay: 0.010
    filter:
      joint_topics: true
    visualizer:
      parameters: [payload_mass, payload_moment_z]
    sim:  # The estimator and the filter do not read these.
      # What the world amounts to: a ball of 1.2 kg at (0, 0, 0.02) m, then each joint's friction.
      theta: [1.2, 0.0, 0.0, 0.024, 0.000912, 0.0, 0.000912, 0.0, 0.0, 0.000432, 0.3, 0.4, 0.2, 0.1]
      rate: 1000.0
      nominal: work_then_push
      nominal_period: 8.0
