"""Simulated robots, for the demo and the simulator nodes. Private."""
