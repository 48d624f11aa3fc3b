"""Braking and holding a robot when no command is proven safe. Private."""
