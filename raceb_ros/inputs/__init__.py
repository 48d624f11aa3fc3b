"""What a state, a command or a set must be before it is used. Private."""
