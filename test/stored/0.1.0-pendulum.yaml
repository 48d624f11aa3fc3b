/**:
  ros__parameters:
    method: "certified"
    model: "pendulum"
    joints: ["hinge"]
    upright: 0.0
    urdf: ""
    input_source: "effort"
    prior:
      lower: [-5.0, -0.5]
      upper: [15.0, 4.5]
    limits:
      position_min: [-0.7853981633974483]
      position_max: [0.7853981633974483]
      velocity: [10.0]
      effort: [20.0]
    bounds:
      disturbance: [0.4]
      position_noise: [0.001]
      velocity_noise: [0.01]
      period: 0.002
      delay: 0.004
      stamp: 1.0e-06
    payload:
      frame: ""
      mass_max: 0.0
      radius: 0.0
    friction:
      viscous: [0.0]
      coulomb: [0.0]
      viscous_max: [0.0]
      coulomb_max: [0.0]
    drives:
      rotor_inertia: [0.0]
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
      fallback_effort: [0.0]
      shadow: false
      joint_topics: false
      status_period: 0.02
    paper:
      alpha: 1.0
      stack: "fill"
      set: "zonotope"
      initial_error: 1.0
    sim:
      theta: [9.8, 0.2]
      position: [0.1]
      velocity: [0.0]
      rate: 500.0
      delay: 0.004
      disturbance: [0.4]
      position_noise: [0.001]
      velocity_noise: [0.01]
      nominal: "push"
      nominal_period: 5.0
      bypass: false
      lock_step: false
      speed: 1.0
      duration: 0.0
      seed: 0
      trace: ""
    visualizer:
      period: 0.05
      frame: "world"
