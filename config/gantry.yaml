# A model and a barrier of your own: see raceb_ros/examples/gantry.py.
/**:
  ros__parameters:
    method: paper
    model: raceb_ros.examples.gantry:make
    joints: [x_axis, y_axis]
    prior:  # drag, load_x, load_y
      lower: [0.0, -1.0, -1.0]
      upper: [2.0, 1.0, 1.0]
    limits:
      effort: 5.0
    bounds:
      period: 0.005
    paper:
      alpha: 5.0
      stack: curated
    sim:
      theta: [1.5, 0.5, -0.3]
      position: [0.0, -0.9]
      rate: 200.0
      nominal: sine
      nominal_period: 3.0
