"""Reading a maker's URDF. Private."""
