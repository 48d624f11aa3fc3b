"""What a state or a command must be before the estimator or the filter uses it. Private."""
