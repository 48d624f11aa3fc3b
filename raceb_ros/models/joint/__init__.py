"""The `pendulum` and `joint` models. Private."""
