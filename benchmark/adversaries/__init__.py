"""Robots, noise, timing and controllers that try to break the guarantee."""
