/**:
  ros__parameters:
    method: "certified"
    model: "arm"
    joints: ["waist", "shoulder", "elbow", "wrist"]
    upright: 0.0
    urdf: "package://raceb_ros/urdf/arm.urdf"
    input_source: "command"
    bounds:
      disturbance: [0.1, 0.1, 0.1, 0.1]
      position_noise: [0.0001, 0.0001, 0.0001, 0.0001]
      velocity_noise: [0.005, 0.005, 0.005, 0.005]
      period: 0.002
      delay: 0.001
      stamp: 1.0e-06
    payload:
      frame: "tool"
      mass_max: 2.0
      radius: 0.05
    friction:
      viscous: [0.0, 0.0, 0.0, 0.0]
      coulomb: [0.0, 0.0, 0.0, 0.0]
      viscous_max: [0.5, 0.5, 0.5, 0.5]
      coulomb_max: [0.3, 0.3, 0.3, 0.3]
    drives:
      rotor_inertia: [0.2, 0.2, 0.1, 0.05]
      gravity_compensation: false
    timeouts:
      state: 0.1
      command: 0.5
      estimate: 2.0
    estimator:
      period: 0.05
      window: 0.2
      forgetting: 0.1
      stack_size: 40
      reset_hold: 1.0
    filter:
      alpha: 0.0
      gain: 0.0
      return_speed: 0.5
      solver: "daqp"
      fallback: "constant"
      fallback_effort: [0.0, 0.0, 0.0, 0.0]
      shadow: false
      joint_topics: false
      status_period: 0.02
    paper:
      alpha: 1.0
      stack: "fill"
      set: "zonotope"
      initial_error: 1.0
    sim:
      theta: [1.2, 0.012, 0.0, 0.024, 0.0007, 0.0, 0.0008, -0.00024, 0.0, 0.0003, 0.3, 0.4, 0.2, 0.1, 0.2, 0.25, 0.1, 0.05]
      position: [0.0, 0.5, 0.8, 0.3]
      velocity: [0.0, 0.0, 0.0, 0.0]
      rate: 500.0
      delay: 0.001
      disturbance: [0.1, 0.1, 0.1, 0.1]
      position_noise: [0.0001, 0.0001, 0.0001, 0.0001]
      velocity_noise: [0.005, 0.005, 0.005, 0.005]
      nominal: "push"
      nominal_period: 8.0
      bypass: false
      lock_step: false
      speed: 1.0
      duration: 0.0
      seed: 0
      trace: ""
    visualizer:
      parameters: ["payload_mass", "payload_moment_z"]
      period: 0.05
      frame: "world"
