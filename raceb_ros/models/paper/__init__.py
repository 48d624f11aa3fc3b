"""The models and barriers that the paper's method takes. Private."""
