# The paper's inverted pendulum, pushed at its limits with full torque.
# One /** block serves every node and the raceb command.
/**:
  ros__parameters:
    method: certified
    model: pendulum
    joints: [hinge]
    input_source: effort
    prior:  # gravity, damping
      lower: [-5.0, -0.5]
      upper: [15.0, 4.5]
    limits:
      position_min: -0.7853981633974483
      position_max: 0.7853981633974483
      velocity: 10.0
      effort: 20.0
    bounds:
      disturbance: 0.4
      position_noise: 0.001
      velocity_noise: 0.01
      period: 0.002
      delay: 0.004
    sim:  # The true robot, which the estimator and the filter do not read.
      theta: [9.8, 0.2]
      position: 0.1
      rate: 500.0
      delay: 0.004
      disturbance: 0.4
      position_noise: 0.001
      velocity_noise: 0.01
      nominal: push
      nominal_period: 5.0
