"""The real nodes under a long run with faults, and under a flood."""
