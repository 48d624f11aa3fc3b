# The pendulum of urdf/pendulum.urdf in worlds/pendulum.sdf, whose step is 4 ms.
/**:
  ros__parameters:
    method: certified
    model: pendulum
    joints: [hinge]
    input_source: command  # Gazebo reports an effort of zero.
    prior:  # gravity, damping
      lower: [0.05, 0.0]
      upper: [0.3, 0.2]
    limits:
      position_min: -0.7853981633974483
      position_max: 0.7853981633974483
      velocity: 1.0
      effort: 0.35
    bounds:
      # Gazebo's states are exact, but its semi-implicit Euler step h is not. The position leads by
      # h·v/2 <= 0.002 rad, and the acceleration is off by h·(gravity·v/2 + damping·a) < 0.002 rad/s².
      disturbance: 0.002
      position_noise: 0.002
      velocity_noise: 0.0002
      period: 0.04  # Nine states in a row may be lost.
      delay: 0.18  # 45 steps. Most commands take one, but a busy machine holds some up.
    timeouts:
      state: 0.5
    estimator:
      period: 0.1
      window: 0.5
    filter:
      alpha: 1.0
      gain: 4.0
      joint_topics: true
    sim:  # The estimator and the filter do not read these.
      theta: [0.196, 0.1]  # What the URDF amounts to.
      rate: 250.0
      nominal: push
      nominal_period: 16.0
