# The paper's method, with the robust tuning of its Example 3.
/**:
  ros__parameters:
    method: paper
    model: pendulum
    joints: [hinge]
    prior:  # gravity, damping
      lower: [-5.0, -0.5]
      upper: [15.0, 4.5]
    limits:
      position_min: -0.7853981633974483
      position_max: 0.7853981633974483
      effort: 20.0
    bounds:
      disturbance: 0.4
      period: 0.002
    estimator:
      period: 0.1
      forgetting: 1.5
      stack_size: 20
    paper:
      alpha: 1.0
      stack: fill
      initial_error: 0.72
    sim:
      theta: [9.8, 0.2]
      position: 0.1
      rate: 500.0
      disturbance: 0.4
      nominal: zero
