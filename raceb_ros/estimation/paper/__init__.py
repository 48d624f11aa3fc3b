"""The paper's least squares, its set, and rows for a model of the user's own. Private."""
