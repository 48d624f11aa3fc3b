# The arm of arm.yaml on a table, beside a box. It does safe work, and is then driven at each of
# them, along it and away.
/**:
  ros__parameters:
    model: arm
    urdf: package://raceb_ros/urdf/arm.urdf  # It also gives the limits and the links' shapes.
    joints: [waist, shoulder, elbow, wrist]
    input_source: command
    obstacles:  # In the frame of the URDF's root link.
      table:
        shape: plane
      box:
        shape: box
        position: [0.1, 0.65, 0.25]
        rpy: [0.0, 0.0, -0.2]
        size: [0.6, 0.3, 0.5]
    collision:
      self: true
      padding: 0.005
    payload:
      frame: tool
      mass_max: 2.0
      radius: 0.05
    friction:
      viscous_max: 0.5
      coulomb_max: 0.3
    drives:
      rotor_inertia: [0.2, 0.2, 0.1, 0.05]
    bounds:
      disturbance: 0.1
      position_noise: 0.0001
      velocity_noise: 0.005
      period: 0.005
      delay: 0.010
    visualizer:
      parameters: [payload_mass, payload_moment_z]
    sim:  # The true robot, which the estimator and the filter do not read.
      # 1.2 kg at (0.01, 0, 0.02) m, then the viscous and the Coulomb friction of each joint.
      theta: [1.2, 0.012, 0.0, 0.024, 0.0007, 0.0, 0.0008, -0.00024, 0.0, 0.0003,
              0.3, 0.4, 0.2, 0.1, 0.2, 0.25, 0.1, 0.05]
      position: [0.0, 0.5, 0.8, 0.3]
      rate: 250.0
      delay: 0.004  # A command acts in the next cycle, or when it comes if that is later.
      disturbance: 0.1
      position_noise: 0.0001
      velocity_noise: 0.005
      nominal: work_then_ram
      nominal_period: 6.5
