# An example for robot.launch.py: one joint that hangs at the angle 0, under ros2_control.
# Copy it, replace every number with your robot's, and run `raceb check` on the copy.
/**:
  ros__parameters:
    method: certified
    model: joint
    joints: [hinge]  # In the order of the effort controller's joints.
    upright: 3.141592653589793
    input_source: command  # Many drives report no torque, or not its mean between states.
    prior:  # gravity, damping, input_gain, coulomb
      lower: [5.0, 0.0, 1.5, 0.0]
      upper: [15.0, 1.0, 2.5, 0.3]
    limits:
      position_min: -1.0
      position_max: 1.0
      velocity: 4.0
      effort: 12.0
    bounds:
      disturbance: 0.5
      position_noise: 0.001
      velocity_noise: 0.05
      period: 0.006  # Three cycles at 500 Hz.
      delay: 0.008
      stamp: 0.0002
    filter:
      shadow: true  # Nothing is sent until you launch with shadow:=false.
